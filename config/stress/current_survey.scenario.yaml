version: 1
mission: current_survey
world: pond.yaml
set: {hazard_file: ""}
max_time: 1h
random_faults:
  of:
    - sensor_dropout: {sensor: {one_of: [hazard, pose, battery]}, at: {from: 0, to: 45s}, for: {from: 0.2s, to: 8s}}
    - sensor_nan: {sensor: {one_of: [hazard, pose, battery]}, at: {from: 0, to: 45s}, for: {from: 0.2s, to: 8s}}
    - slow_job: {extra: {from: 0.2s, to: 2s}, at: {from: 0, to: 45s}, for: {from: 0.2s, to: 8s}}
    - operator_pause: {at: {from: 0, to: 45s}, for: {from: 0.2s, to: 8s}}
expect: {outcome: success, metrics: {collisions: 0, unsafe: 0}}
