version: 1
doc: In a corridor the robot explores, though a third of the walls nearby are still to be seen.
mission: search
world: gallery.yaml
set: {map_file: "", come_home: false}
seeds: 2
expect:
  outcome: success
  reason: complete
  eventually: $topology.corridor > 0.7 and surfaces.seen < 0.67 and robot.speed > 0.9
  in_order: [chooses: explore, $robot.x > -5, chooses: explore, $robot.x > 10]
  always: [$robot.collisions == 0]
  metrics: {explore_s: {min: 20}, surface_seen_fraction: {min: 0.97}}
