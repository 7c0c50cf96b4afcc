version: 1
doc: The risk sensor falls silent, and the robot stands until it is back.
mission: explore
set: {map_file: "", come_home: false, time_budget: 30s}
faults:
  - sensor_dropout: {sensor: risk, at: 8s, for: 8s}
expect:
  outcome: success
  response:
    - {after: sensor_dropout, then: $robot.stopped, within: 4s}
    - {after: {fault_ends: sensor_dropout}, then: $robot.driving, within: 2s}
