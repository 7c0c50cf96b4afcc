version: 1
name: subterranean
doc: Search a dark mine with radiation, rubble and stairs for objects, keep in touch, and be home in time.
world: deep_mine
include: [searching, hazards, terrain]

params:
  time_budget: {type: duration, default: 30min, unit: s, doc: By when to be home; 0 for no limit}
  reserve: {type: float, default: 0.1, min: 0, max: 0.9, doc: The charge to come home with}
  limit: {type: float, default: 1000, min: 1e-9, doc: The most radiation that is safe}
  fall_cost: {type: duration, default: 4h, unit: s, doc: The time that is as bad to lose as a fall is}
  max_silence: {type: duration, default: 5min, unit: s, doc: How long to go on without the operator before turning back}
  map_file: {type: text, default: out/mine.yaml, doc: Where to save the map; no text for nowhere}
  hazard_file: {type: text, default: out/mine_hazard.csv, doc: Where to save the hazard map; no text for nowhere}
  order:
    type: list[planner_pair]
    default: [astar/pursuit, lattice/mppi, lazy_prm/receding]
    doc: The planners to use, the preferred pair first

tree:
  sequence:
    - model_hazard: {limit: $limit}
    - get_ready: $map_file
    - save_hazard_map: $hazard_file
    - check_start
    - finally:
        cleanup: {sequence: [force_success: [save_hazard_map: $hazard_file], save_map: $map_file]}
        deadline: 2min
        child:
          sbg_controller:                                 # which controller: the belief graph
            controllers: {walk: walk, climb: climb, crawl: crawl}
            look: look_at_ground
            fall_cost: $fall_cost
            child:
              fallback:
                - guard:
                    condition:
                      sequence: [terrain_sensor_works, within_budget: {time: $time_budget, reserve: $reserve, home: start, slowness: 5}]
                    reason: budget
                    patience: 10s
                    child:
                      pipeline:
                        - rate: {every: 1s, child: {take_stock: {surfaces: surfaces, topology: topology}}}
                        - repeat:
                            - fallback:
                                - guard:
                                    condition: {in_contact: {within: $max_silence, last_contact: last_contact}}
                                    reason: out_of_contact
                                    child:
                                      guard:              # whether to move at all: the Gaussian process
                                        condition: gp_safe
                                        reason: unsafe
                                        child:
                                          fallback:
                                            - hypergame_choice:     # how to look: the hypergame
                                                seen: $surfaces.seen
                                                corridor: $topology.corridor
                                                darkness: $surfaces.darkness
                                                volume_progress: $surfaces.volume_progress
                                                surface_progress: $surfaces.surface_progress
                                                round_distance: 1
                                                # Where to go: local-global switching. All three drive by planner fallback.
                                                explore: {explore_near_or_far: {order: $order, surveys: false}}
                                                sparse: {cover_sparsely: {order: $order}}
                                                dense: {cover_densely: {order: $order}}
                                            - guard:
                                                condition: $failure.reason == 'nothing_to_do'
                                                child: {move_on: {order: $order}}
                                - if:
                                    condition: $failure.reason == 'out_of_contact'
                                    then: {regain_contact: {place: $last_contact, order: $order}}
                                    else: back_off
                - wrap_up_safely: {over: roadmaps, order: $order}
