version: 1
doc: In a dark room the robot goes along the walls, and finds what could not be seen from the middle.
mission: search
world: wing.yaml
start: [15, 0, 0]
set: {map_file: "", come_home: false}
seeds: 2
expect:
  outcome: success
  reason: complete
  in_order: [chooses: dense, $abs(robot.y) > 3, chooses: explore]
  eventually: {logs: found survivor}
  metrics: {dense_s: {min: 30}, objects_found_fraction: 1, surface_seen_fraction: {min: 0.97}}
