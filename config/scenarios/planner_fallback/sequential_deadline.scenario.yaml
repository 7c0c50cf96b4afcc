version: 1
doc: The local planner hangs, and the next pair takes over.
mission: goto
world: warehouse
set: {goal: a, mode: sequential}
faults:
  - planner_hang: {planner: pursuit, at: 4s}
expect:
  outcome: success
  in_order: [warns: deadline, chooses: lattice/mppi]
  never: {fails: navigate}
  always: [$robot.collisions == 0]
