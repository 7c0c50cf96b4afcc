version: 1
doc: Drives a route by the paper's rule, under which a planner that has failed is out for the whole mission.
params:
  route: {type: "list[pose]", default: [start]}
  mode: sequential
tree:
  planner_fallback:
    preset: paper
    mode: $mode
    child:
      for_each:
        in: $route
        child: {navigate: $item}
