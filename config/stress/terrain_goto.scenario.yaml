version: 1
mission: terrain_goto
world: two_levels
max_time: 10min
random_faults:
  of:
    - recoverable.yaml
    - sensor_dropout: {sensor: terrain, at: {from: 0, to: 45s}, for: {from: 0.2s, to: 8s}}
    - controller_fails: {controller: {one_of: [walk, climb]}, how: {one_of: [refuses, stalls]}, at: {from: 0, to: 45s}, for: {from: 0.2s, to: 8s}}
expect: {outcome: success, metrics: {collisions: 0, falls: 0}}
