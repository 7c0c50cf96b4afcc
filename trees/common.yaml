version: 1
doc: "Subtrees for any mission. Use them with `include: [common]`."

subtrees:
  reach:
    doc: Drives to a goal, with other planners to fall back on. It backs up when stuck, and waits before it gives up.
    params:
      goal: {type: pose, doc: Where to go}
      tolerance: {type: float, default: 0.3, min: 0.02, unit: m, doc: How near counts as there}
      order:
        type: list[planner_pair]
        default: [astar/pursuit, lattice/mppi, lazy_prm/receding]
        doc: The planners to use, the preferred pair first
      mode: {type: text, default: sequential, choices: [sequential, parallel], doc: Whether one pair runs or all}
      server_patience: {type: duration, default: 0s, unit: s, doc: How long to wait for Nav2's servers if they go away}
    tree:
      recovery:
        - planner_fallback:
            order: $order
            mode: $mode
            child:
              navigate: {to: $goal, tolerance: $tolerance, server_patience: $server_patience}
            recovery:
              - guard:
                  condition: $failure.reason in ['stuck', 'no_progress', 'planners_exhausted']
                  child: {back_up: 0.3}
              - guard:
                  condition: $failure.reason == 'planners_exhausted'
                  child: {wait: 5s}
        - guard:
            condition: $failure.reason in ['start_blocked', 'stuck']
            child: {back_up: 0.3}
        - guard:
            condition: $failure.reason in ['goal_blocked', 'not_at_goal', 'stuck']
            child: {wait: 5s}

  stay_charged:
    doc: Succeeds at once while the battery is above the reserve. Otherwise it goes home and charges first.
    params:
      reserve: {type: float, default: 0.25, min: 0, max: 0.9, doc: The charge at which to go home}
      charge_to: {type: float, default: 0.95, min: 0, max: 1, doc: The charge at which to set off again}
      server_patience: {type: duration, default: 0s, unit: s, doc: How long to wait for Nav2's servers if they go away}
    tree:
      if:
        condition: {battery_below: $reserve}
        then:
          sequence:
            - log: The battery is low; going home to charge
            - retry:
                attempts: 3
                delay: 5s
                child: {planner_fallback: [go_home: {server_patience: $server_patience}]}
            - charge: $max(charge_to, reserve + 0.05)
