version: 1
name: explore_next_best_view
doc: "A baseline for `explore`: always make for the best viewpoint nearby, until there is none."
world: mine
include: [exploring]

params:
  time_budget: {type: duration, default: 2h, unit: s, doc: By when to be home; 0 for no limit}
  reserve: {type: float, default: 0.1, min: 0, max: 0.9, doc: The charge to come home with}
  home: {type: pose, default: start, doc: Where to come home to}
  come_home: {type: bool, default: true, doc: Whether to come home at the end}
  map_file: {type: text, default: out/explored.yaml, doc: Where to save the map; no text for nowhere}
  min_gain: {type: float, default: 1, min: 0.05, unit: m², doc: The least that a place must promise to be worth a visit}
  order:
    type: list[planner_pair]
    default: [astar/pursuit, lattice/mppi, lazy_prm/receding]
    doc: The planners to use, the preferred pair first

tree:
  sequence:
    - get_ready: $map_file
    - finally:
        cleanup: {save_map: $map_file}
        child:
          fallback:
            - guard:
                condition: {within_budget: {time: $time_budget, reserve: $reserve, home: $home, come_home: $come_home}}
                reason: budget
                patience: 10s
                child:
                  repeat:
                    - pipeline:
                        - rate:
                            every: 1s
                            child:
                              sequence:
                                - update_roadmaps: {min_gain: $min_gain, reach: 20}
                                - plan_next_best_view: {min_gain: $min_gain, horizon: 100, plan: plan}
                                - guard: {condition: $plan.exists, reason: nothing_nearby, child: succeed}
                        - fallback:
                            - planner_fallback: {order: $order, recovery: [get_unstuck], child: {follow_plan: $plan}}
                            - give_up_on: $plan
            - wrap_up: {home: $home, come_home: $come_home, map_file: $map_file, order: $order}
