version: 1
doc: The local planner turns on the spot for ever, and the next pair takes over.
mission: goto
world: warehouse
set: {goal: a, mode: sequential}
faults:
  - planner_bad_command: {planner: pursuit, flaw: spinning, at: 4s}
expect:
  outcome: success
  in_order: [warns: no_progress, starts: back_up, chooses: lattice/mppi]
  never: {fails: navigate}
  always: [$robot.collisions == 0]
