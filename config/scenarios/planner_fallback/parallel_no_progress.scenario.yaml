version: 1
doc: The local planner turns on the spot for ever, and the next pair takes over.
mission: goto
world: warehouse
set: {goal: a, mode: parallel}
faults:
  - planner_bad_command: {planner: pursuit, flaw: spinning, at: 4s}
expect:
  outcome: success
  in_order: [warns: no_progress, chooses: lattice/mppi]
  never: [starts: back_up, fails: navigate]
  always: [$robot.collisions == 0]
