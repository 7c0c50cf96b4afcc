version: 1
doc: A box falls a metre ahead of the robot at full speed.
mission: goto
world: warehouse
seeds: 3
faults:
  - obstacle_appears: {ahead: 1, size: [0.5, 1], when: $robot.speed > 0.99}
expect:
  outcome: success
  always: [$robot.collisions == 0]
