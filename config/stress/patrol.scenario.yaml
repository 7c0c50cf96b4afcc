version: 1
mission: patrol
world: den.yaml
set: {route: [a, b, c]}
max_time: 10min
random_faults:
  of:
    - recoverable.yaml
expect: {outcome: success, metrics: {collisions: 0}}
