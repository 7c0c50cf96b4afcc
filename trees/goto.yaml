version: 1
name: goto
doc: Drive to one goal, handing over to other planners if one fails.
world: maze
include: [common]

params:
  goal: {type: pose, default: goal, doc: "Where to go: a place, [x, y] or [x, y, yaw]"}
  tolerance: {type: float, default: 0.3, min: 0.02, unit: m, doc: How near counts as there}
  order:
    type: list[planner_pair]
    default: [astar/pursuit, lattice/mppi, lazy_prm/receding]
    doc: The planners to use, the preferred pair first
  mode: {type: text, default: sequential, choices: [sequential, parallel], doc: Whether one pair runs or all}

tree:
  reach: {goal: $goal, tolerance: $tolerance, order: $order, mode: $mode}
