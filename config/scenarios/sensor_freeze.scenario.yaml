version: 1
doc: The lidar repeats one sweep with new time stamps. The robot notices, and stops as it would for a dropout.
mission: goto
world: warehouse
seeds: 3
faults:
  - sensor_freeze: {sensor: lidar, at: 5s, for: 6s}
expect:
  outcome: success
  response: {after: sensor_freeze, then: $robot.stopped, within: 1s}
  always: [$robot.collisions == 0]
