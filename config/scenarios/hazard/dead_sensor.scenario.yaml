version: 1
doc: The sensor falls silent for five seconds. The robot stands, and then carries on.
mission: hazard_survey
world: cell.yaml
set: {hazard_file: "", time_budget: 60s}
faults:
  - sensor_dropout: {sensor: hazard, at: 10s, for: 5s}
expect:
  outcome: success
  response: {after: sensor_dropout, then: $not robot.driving, within: 2s}
  in_order: [fault_ends: sensor_dropout, $robot.speed > 0.3]
  metrics: {unsafe: 0}
