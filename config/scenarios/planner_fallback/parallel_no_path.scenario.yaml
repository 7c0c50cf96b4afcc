version: 1
doc: The global planner finds no path, and the next pair takes over.
mission: goto
world: warehouse
set: {goal: a, mode: parallel}
faults:
  - planner_fail: {planner: astar, at: 4s}
expect:
  outcome: success
  in_order: [warns: no_path, chooses: lattice/mppi]
  never: [starts: back_up, fails: navigate]
  always: [$robot.collisions == 0]
