version: 1
mission: explore_hierarchical
world: den.yaml
set: {map_file: ""}
max_time: 10min
random_faults:
  of:
    - recoverable.yaml
expect: {outcome: success, metrics: {collisions: 0}}
