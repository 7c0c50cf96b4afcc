version: 1
doc: The local planner gives NaN, and the next pair takes over.
mission: goto
world: warehouse
set: {goal: a, mode: parallel}
faults:
  - planner_bad_command: {planner: pursuit, flaw: nan, at: 4s}
expect:
  outcome: success
  in_order: [warns: exception, chooses: lattice/mppi]
  never: [starts: back_up, fails: navigate]
  always: [$robot.collisions == 0]
