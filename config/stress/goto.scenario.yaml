version: 1
mission: goto
max_time: 10min
random_faults:
  of:
    - recoverable.yaml
expect: {outcome: success, metrics: {collisions: 0}}
