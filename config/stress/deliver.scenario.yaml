version: 1
mission: deliver
max_time: 10min
random_faults:
  of:
    - recoverable.yaml
    - topic_dropout: {target: gate_open, at: {from: 0, to: 45s}, for: {from: 0.2s, to: 8s}}
expect: {outcome: success, metrics: {collisions: 0}}
