version: 1
doc: Localisation turns to NaN for good. The robot stops, and the mission fails naming the cause.
mission: goto
world: warehouse
seeds: 3
faults:
  - sensor_nan: {sensor: pose, at: 5s}
expect:
  outcome: failure
  reason: invalid_input
  response: {after: sensor_nan, then: $not robot.driving, within: 0s}
  metrics: {time_s: {max: 16}}
  always: [$robot.collisions == 0]
