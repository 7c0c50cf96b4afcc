version: 1
doc: The local planner is cancelled, and the next pair takes over.
mission: goto
world: warehouse
set: {goal: a, mode: parallel}
faults:
  - planner_fail: {planner: pursuit, reason: cancelled, at: 4s}
expect:
  outcome: success
  in_order: [warns: cancelled, chooses: lattice/mppi]
  never: [starts: back_up, fails: navigate]
  always: [$robot.collisions == 0]
