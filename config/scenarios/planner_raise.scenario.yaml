version: 1
doc: Two planners raise. Each is a failure of that planner, and the third pair finishes.
mission: goto
world: warehouse
faults:
  - planner_raise: {planner: astar, at: 3s}
  - planner_raise: {planner: mppi, at: 8s}
expect:
  outcome: success
  in_order: [chooses: lattice/mppi, chooses: lazy_prm/receding]
  always: [$robot.collisions == 0]
