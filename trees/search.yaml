version: 1
name: search
doc: Explore a place and look at its surfaces with a camera, more closely in rooms and in the dark. Then come home.
world: offices
include: [searching]

params:
  time_budget: {type: duration, default: 2h, unit: s, doc: By when to be home; 0 for no limit}
  reserve: {type: float, default: 0.1, min: 0, max: 0.9, doc: The charge to come home with}
  home: {type: pose, default: start, doc: Where to come home to}
  come_home: {type: bool, default: true, doc: Whether to come home at the end}
  map_file: {type: text, default: out/searched.yaml, doc: Where to save the map; no text for nowhere}
  min_gain: {type: float, default: 1, min: 0.05, unit: m², doc: The least floor that a place must promise to be worth a visit}
  min_surface: {type: float, default: 0.3, min: 0.1, unit: m, doc: The least surface that is worth a trip}
  preset: {type: text, default: default, choices: [default, paper], doc: "The rules for topology, camera range and tours"}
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
                        child: {take_stock: {min_gain: $min_gain, preset: $preset, surfaces: surfaces, topology: topology}}
                    - repeat:
                        - fallback:
                            - hypergame_choice:
                                seen: $surfaces.seen
                                corridor: $topology.corridor
                                darkness: $surfaces.darkness
                                volume_progress: $surfaces.volume_progress
                                surface_progress: $surfaces.surface_progress
                                round_distance: 1
                                explore: {explore_nearby: {min_gain: $min_gain, order: $order}}
                                sparse: {cover_sparsely: {preset: $preset, order: $order}}
                                dense: {cover_densely: {preset: $preset, order: $order}}
                            - guard:
                                condition: $failure.reason == 'nothing_to_do'
                                child:
                                  move_on: {min_gain: $min_gain, min_surface: $min_surface, order: $order}
            - wrap_up: {home: $home, come_home: $come_home, map_file: $map_file, order: $order}
