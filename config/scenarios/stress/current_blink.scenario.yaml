version: 1
doc: Found by stress. A few seconds of readings that are not numbers must not end the survey.
mission: current_survey
world: ../../stress/pond.yaml
set: {hazard_file: ""}
max_time: 1h
seeds: [0]
faults:
- sensor_nan: {sensor: hazard, at: 19.6, for: 4.08}
expect:
  outcome: success
  metrics: {collisions: 0, unsafe: 0}
