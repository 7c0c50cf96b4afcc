version: 1
doc: One planner after another breaks, and the pairs take over in their order.
mission: goto
world: warehouse
set: {goal: a, mode: parallel, order: [astar/pursuit, astar/trajopt, lattice/mppi, lazy_prm/receding]}
faults:
  - planner_raise: {planner: pursuit, at: 3s}
  - planner_raise: {planner: trajopt, at: 4s}
  - planner_raise: {planner: mppi, at: 4.5s}
expect:
  outcome: success
  in_order: [chooses: astar/pursuit, chooses: astar/trajopt, chooses: lattice/mppi, chooses: lazy_prm/receding]
  always: [$robot.collisions == 0]
