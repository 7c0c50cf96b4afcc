version: 1
doc: The same look shows that the stairs are rubble, so the robot takes the ramp.
mission: terrain_goto
world: collapsed.yaml
robot: legged
expect:
  outcome: success
  in_order: [chooses: look, enters: {at: ramp, radius: 2}]
  never: [chooses: climb, chooses: crawl]
  metrics: {falls: 0, collisions: 0}
