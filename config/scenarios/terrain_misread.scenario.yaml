version: 1
doc: The stairs are confidently taken for rubble. The robot goes by the ramp, and does not fall.
mission: terrain_goto
world: two_levels
faults:
  - terrain_misread: {kind: rubble, position: stairs, radius: 3}
expect:
  outcome: success
  eventually: {enters: {at: ramp, radius: 2}}
  metrics: {falls: 0}
