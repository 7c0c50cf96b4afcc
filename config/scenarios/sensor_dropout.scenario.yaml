version: 1
doc: The lidar goes quiet for three seconds. The robot stops, waits, and carries on.
mission: goto
world: warehouse
seeds: 3
faults:
  - sensor_dropout: {sensor: lidar, at: 5s, for: 3s}
expect:
  outcome: success
  response:
    - {after: sensor_dropout, then: $not robot.driving, within: 0.5s}
    - {after: sensor_dropout, then: $robot.stopped, within: 1s}
    - {after: {fault_ends: sensor_dropout}, then: $robot.driving, within: 0.5s}
  always: [$robot.collisions == 0]
