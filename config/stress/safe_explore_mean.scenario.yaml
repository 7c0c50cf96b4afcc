version: 1
mission: safe_explore_mean
world: den.yaml
set: {map_file: "", hazard_file: ""}
max_time: 10min
random_faults:
  of:
    - recoverable.yaml
    - sensor_dropout: {sensor: hazard, at: {from: 0, to: 45s}, for: {from: 0.2s, to: 8s}}
    - hazard_spikes: {factor: {from: 0.2, to: 5}, at: {from: 0, to: 45s}, for: {from: 0.2s, to: 8s}}
expect: {outcome: success, metrics: {collisions: 0, unsafe: 0}}
