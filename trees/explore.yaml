version: 1
name: explore
doc: Map an unknown place, choosing each second between exploring nearby and a trip to a frontier. Then come home.
world: mine
include: [exploring]

params:
  time_budget: {type: duration, default: 2h, unit: s, doc: By when to be home; 0 for no limit}
  reserve: {type: float, default: 0.1, min: 0, max: 0.9, doc: The charge to come home with}
  home: {type: pose, default: start, doc: Where to come home to}
  come_home: {type: bool, default: true, doc: Whether to come home at the end}
  map_file: {type: text, default: out/explored.yaml, doc: Where to save the map; no text for nowhere}
  min_gain: {type: float, default: 1, min: 0.05, unit: m², doc: The least that a place must promise to be worth a visit}
  max_risk: {type: float, default: 30, min: 0.01, doc: "The most risk that a plan may run, summed over its metres"}
  preset: {type: text, default: default, choices: [default, paper], doc: The rule for switching}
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
                    - explore_near_or_far: {min_gain: $min_gain, max_risk: $max_risk, preset: $preset, order: $order}
            - wrap_up: {home: $home, come_home: $come_home, map_file: $map_file, order: $order}
