version: 1
name: search_explore_only
doc: "A baseline for `search`: explore, and see only what happens to come before the camera."
world: offices
include: [searching]

params:
  time_budget: {type: duration, default: 2h, unit: s, doc: By when to be home; 0 for no limit}
  reserve: {type: float, default: 0.1, min: 0, max: 0.9, doc: The charge to come home with}
  home: {type: pose, default: start, doc: Where to come home to}
  come_home: {type: bool, default: true, doc: Whether to come home at the end}
  map_file: {type: text, default: out/searched.yaml, doc: Where to save the map; no text for nowhere}
  min_gain: {type: float, default: 1, min: 0.05, unit: m², doc: The least floor that a place must promise to be worth a visit}
  preset: {type: text, default: default, choices: [default, paper], doc: The rule for the camera's range}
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
                  pipeline:
                    - rate:
                        every: 1s
                        child:
                          sequence:
                            - update_roadmaps: {min_gain: $min_gain}
                            - update_surfaces: {preset: $preset}
                    - repeat:
                        - fallback:
                            - explore_nearby: {min_gain: $min_gain, order: $order}
                            - guard:
                                condition: $failure.reason == 'no_plan'
                                child:
                                  sequence:
                                    - check_frontiers
                                    - plan_frontier_trip: {plan: frontier}
                                    - if:
                                        condition: $frontier.exists
                                        then: {go_to_frontier: {frontier: $frontier, min_gain: $min_gain, order: $order}}
            - wrap_up: {home: $home, come_home: $come_home, map_file: $map_file, order: $order}
