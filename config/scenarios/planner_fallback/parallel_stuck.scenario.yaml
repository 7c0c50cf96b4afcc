version: 1
doc: The wheels jam for 4 s, and the next pair takes over.
mission: goto
world: warehouse
set: {goal: a, mode: parallel}
faults:
  - wheels_stuck: {at: 4s, for: 4s}
expect:
  outcome: success
  in_order: [warns: stuck, chooses: lattice/mppi]
  never: [starts: back_up, fails: navigate]
  always: [$robot.collisions == 0]
