version: 1
doc: Drives a route as `goto` drives to one goal.
include: [common]
params:
  route: {type: "list[pose]", default: [start]}
  order: {type: "list[planner_pair]", default: [astar/pursuit, lattice/mppi, lazy_prm/receding]}
  mode: sequential
tree:
  for_each:
    in: $route
    child:
      reach: {goal: $item, order: $order, mode: $mode}
