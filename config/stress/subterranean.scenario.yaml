version: 1
mission: subterranean
world: stepped_den.yaml
set: {map_file: "", hazard_file: ""}
max_time: 15min
random_faults:
  of:
    - recoverable.yaml
    - sensor_dropout: {sensor: hazard, at: {from: 0, to: 45s}, for: {from: 0.2s, to: 8s}}
    - hazard_spikes: {factor: {from: 0.2, to: 5}, at: {from: 0, to: 45s}, for: {from: 0.2s, to: 8s}}
    - camera_dead: {at: {from: 0, to: 45s}, for: {from: 0.2s, to: 8s}}
    - topology_misread: {kind: {one_of: [room, corridor]}, at: {from: 0, to: 45s}, for: {from: 0.2s, to: 8s}}
    - sensor_dropout: {sensor: terrain, at: {from: 0, to: 45s}, for: {from: 0.2s, to: 8s}}
    - controller_fails: {controller: {one_of: [walk, climb]}, how: {one_of: [refuses, stalls]}, at: {from: 0, to: 45s}, for: {from: 0.2s, to: 8s}}
expect: {outcome: success, metrics: {collisions: 0, falls: 0, unsafe: 0}}
