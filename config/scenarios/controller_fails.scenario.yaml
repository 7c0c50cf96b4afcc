version: 1
doc: The gait for stairs refuses to start, so the robot goes round by the ramp.
mission: terrain_goto
world: two_levels
faults:
  - controller_fails: climb
expect:
  outcome: success
  in_order: [warns: controller_failed, enters: {at: ramp, radius: 2}]
  metrics: {falls: 0}
