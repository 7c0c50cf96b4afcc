version: 1
doc: The light fails as the robot begins on a room. It goes over to dense coverage, and still sees the walls.
mission: search
world: search/wing.yaml
start: [-15, 0, 180deg]
set: {map_file: "", come_home: false}
faults:
  - lights_out: {at: 1s}
expect:
  outcome: success
  reason: complete
  in_order: [chooses: sparse, lights_out, chooses: dense]
  metrics: {objects_found_fraction: 1, surface_seen_fraction: {min: 0.97}}
