version: 1
doc: "Subtrees for missions that search with a camera. Use them with `include: [searching]`."
include: [exploring]

subtrees:
  explore_nearby:
    doc: Follows the best path of the local roadmap, planned anew each second. With none it fails as `no_plan`.
    params:
      min_gain: &min_gain {type: float, default: 1, min: 0.05, unit: m², doc: The least floor that a place must promise}
      order: &order
        type: list[planner_pair]
        default: [astar/pursuit, lattice/mppi, lazy_prm/receding]
        doc: The planners to use, the preferred pair first
    tree:
      pipeline:
        - rate: {every: 1s, child: {plan_graph_exploration: {min_gain: $min_gain, plan: path}}}
        - fallback:
            - planner_fallback: {order: $order, recovery: [get_unstuck], child: {follow_plan: $path}}
            - give_up_on: $path

  take_stock:
    doc: Brings up to date the roadmaps, how much surface is seen, the light, and the kind of place.
    params:
      min_gain: *min_gain
      preset: {type: text, default: default, choices: [default, paper], doc: The rules for topology and camera range}
    outputs: {surfaces: map, topology: map}
    tree:
      sequence:
        - update_roadmaps: {min_gain: $min_gain}
        - update_surfaces: {preset: $preset}
        - update_topology: {preset: $preset}

  take_tour:
    doc: Follows a tour while the camera works. A stop that it cannot reach is set aside.
    params:
      tour: {type: map, doc: The plan}
      order: *order
    tree:
      sequence:
        - set: {leg: $tour}
        - guard:
            condition: camera_works
            reason: cannot_see
            child:
              fallback:
                - planner_fallback: {order: $order, recovery: [get_unstuck], child: {follow_tour: {plan: $tour, leg: leg}}}
                - give_up_on: $leg

  cover_sparsely:
    doc: A quick tour of a few viewpoints that each show much, for good light.
    params:
      preset: &preset {type: text, default: default, choices: [default, paper], doc: How viewpoints are sampled}
      order: *order
    tree:
      sequence:
        - camera_works
        - plan_visual_coverage: {viewpoints: 4, range: now, min_surface: 0.8, preset: $preset, plan: tour}
        - take_tour: {tour: $tour, order: $order}

  cover_densely:
    doc: A tour of many viewpoints close to the surfaces, for the dark.
    params:
      preset: *preset
      order: *order
    tree:
      sequence:
        - camera_works
        - plan_visual_coverage: {viewpoints: 8, range: dark, min_surface: 0.4, preset: $preset, plan: tour}
        - take_tour: {tour: $tour, order: $order}

  wait_for_camera:
    doc: Succeeds as soon as the camera works. After half a minute it fails as `cannot_see`.
    tree:
      fallback:
        - retry: {attempts: 30, delay: 1s, child: {camera_works: {problem: blindness}}}
        - fail: {reason: cannot_see, message: $blindness}

  go_to_frontier:
    doc: Makes for a frontier until it is near, or the plan has no more to offer.
    params:
      frontier: {type: map, doc: The plan}
      min_gain: *min_gain
      order: *order
    tree:
      fallback:
        - travel: {goal: $frontier.goal, within: "$min(4, frontier.length / 2)", min_gain: $min_gain, order: $order}
        - give_up_on: $frontier

  move_on:
    doc: Goes to the nearer of the best frontier and the best unseen surface. With neither, it fails with the ending.
    params:
      min_gain: *min_gain
      min_surface: {type: float, default: 0.3, min: 0.1, unit: m, doc: The least surface that is worth a trip}
      order: *order
    tree:
      sequence:
        - plan_frontier_trip: {plan: frontier}
        - plan_surface_trip: {min_surface: $min_surface, horizon: $frontier.length if frontier.exists else 0, plan: surface}
        - force_success: [camera_works: {problem: blindness}]
        - switch:
            value: $'surface' if surface.exists and (blindness == '' or not frontier.exists) else 'frontier' if frontier.exists else 'none'
            cases:
              frontier: {go_to_frontier: {frontier: $frontier, min_gain: $min_gain, order: $order}}
              surface:
                sequence:
                  - wait_for_camera
                  - fallback: [take_tour: {tour: $surface, order: $order}, invert: [camera_works]]
              none:
                fallback:
                  - check_frontiers
                  - fail:
                      reason: $'only_unreachable_left' if surface.is_left_over and failure.reason == 'complete' else failure.reason
                      message: $surface.summary if failure.reason in ['complete', 'only_unreachable_left'] else failure.message
