version: 1
doc: The paper's field case. The robot looks at what may be stairs, and then climbs them rather than take the ramp.
mission: terrain_goto
world: two_levels
robot: legged
expect:
  outcome: success
  in_order: [chooses: look, chooses: climb, enters: {at: stairs, radius: 1.5}]
  never: [enters: {at: ramp, radius: 3}]
  metrics: {falls: 0, collisions: 0, time_s: {max: 45}}
