version: 1
doc: >
  From afar the stairs are confidently taken for rubble. The robot sets off for the ramp, and does not fall. A sensor
  that takes stairs for flat ground to the last, against a prior that is in doubt, does make it fall.
mission: terrain_goto
world: two_levels
faults:
  - terrain_misread: {kind: rubble, position: stairs, radius: 3}
expect:
  outcome: success
  eventually: {enters: {at: ramp, radius: 2}}
  metrics: {falls: 0}
