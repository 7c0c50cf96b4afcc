version: 1
doc: Found by stress. A few seconds without readings must not end the survey.
mission: current_survey
world: ../../stress/pond.yaml
set: {hazard_file: ""}
max_time: 1h
seeds: [0]
faults:
- sensor_dropout: {sensor: hazard, at: 21, for: 2.64}
expect:
  outcome: success
  metrics: {collisions: 0, unsafe: 0}
