version: 1
doc: The camera dies for a time. The robot maps meanwhile, and comes back to look at what it has passed.
mission: search
world: search/wing.yaml
set: {map_file: "", come_home: false}
faults:
  - camera_dead: {at: 3s, for: 40s}
expect:
  outcome: success
  reason: complete
  response: {after: camera_dead, then: {warns: stale_input}, within: 3s}
  metrics: {objects_found_fraction: 1, surface_seen_fraction: {min: 0.97}}
