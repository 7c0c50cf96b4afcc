version: 1
mission: search_cover_only
world: den.yaml
set: {map_file: ""}
max_time: 10min
random_faults:
  of:
    - recoverable.yaml
    - camera_dead: {at: {from: 0, to: 45s}, for: {from: 0.2s, to: 8s}}
    - topology_misread: {kind: {one_of: [room, corridor]}, at: {from: 0, to: 45s}, for: {from: 0.2s, to: 8s}}
expect: {outcome: success, metrics: {collisions: 0}}
