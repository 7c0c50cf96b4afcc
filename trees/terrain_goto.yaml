version: 1
name: terrain_goto
doc: Cross stairs, rubble and flat ground to a goal, with the right controller for each, and look where that pays.
world: course
include: [terrain]

params:
  goal: {type: pose, default: goal, doc: "Where to go: a place, [x, y] or [x, y, yaw]"}
  tolerance: {type: float, default: 0.3, min: 0.05, unit: m, doc: How near counts as there}
  policy: {type: text, default: sbg, choices: [sbg, conservative, optimistic], doc: "The method, or one of its baselines"}
  fall_cost: {type: duration, default: 1h, unit: s, doc: The time that is as bad to lose as a fall is}
  preset: {type: text, default: default, choices: [default, paper], doc: How the outcomes of a look are weighed}
  graph_file: {type: text, default: "", doc: A GeoJSON route graph to keep to; no text for one that is made from the map}
  terrain_file: {type: text, default: "", doc: Where to save the graph with its beliefs; no text for nowhere}
  order:
    type: list[planner_pair]
    default: [astar/pursuit, lattice/mppi, lazy_prm/receding]
    doc: The planners to use, the preferred pair first

tree:
  sequence:
    - save_terrain_graph: $terrain_file
    - finally:
        cleanup: {save_terrain_graph: $terrain_file}
        child:
          sequence:
            - sbg_controller:
                goal: $goal
                tolerance: $tolerance
                graph_file: $graph_file
                policy: $policy
                fall_cost: $fall_cost
                preset: $preset
                controllers:
                  walk: {sequence: [walk, &drive {planner_fallback: {order: $order, child: {follow_plan: $leg}}}]}
                  climb: {sequence: [climb, *drive]}
                  crawl: {sequence: [crawl, *drive]}
                look: look_at_ground
            - reach: {goal: $goal, tolerance: $tolerance, order: $order}
