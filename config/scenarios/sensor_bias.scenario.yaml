version: 1
doc: The battery gauge reads too low, so a patrol goes home to charge before it needs to.
mission: patrol
world: warehouse
set: {reserve: 0.1, charge_to: 0.15}
seeds: 3
faults:
  - sensor_bias: {sensor: battery, offset: -0.18, when: {enters: a}}
expect:
  outcome: success
  in_order: [sensor_bias, starts: go_home, succeeds: charge, enters: b]
  always: [$robot.collisions == 0]
