version: 1
doc: "Subtrees for any mission. Use them with `include: [common]`."

subtrees:
  reach:
    doc: Drives to a goal. If the robot is blocked or stuck, it backs up and tries again, then waits and tries again.
    params:
      goal: {type: pose, doc: Where to go}
      tolerance: {type: float, default: 0.3, min: 0.02, unit: m, doc: How near counts as there}
    tree:
      recovery:
        - navigate: {to: $goal, tolerance: $tolerance}
        - guard:
            condition: $failure.reason in ['blocked', 'stuck', 'no_path', 'not_at_goal']
            child: {back_up: 0.3}
        - guard:
            condition: $failure.reason in ['blocked', 'stuck', 'no_path', 'goal_blocked']
            child: {wait: 5s}

  stay_charged:
    doc: Succeeds at once while the battery is above the reserve. Otherwise it goes home and charges first.
    params:
      reserve: {type: float, default: 0.25, min: 0, max: 0.9, doc: The charge at which to go home}
      charge_to: {type: float, default: 0.95, min: 0, max: 1, doc: The charge at which to set off again}
    tree:
      if:
        condition: {battery_below: $reserve}
        then:
          sequence:
            - log: The battery is low; going home to charge
            - retry: {attempts: 3, delay: 5s, child: go_home}
            - charge: $max(charge_to, reserve + 0.05)
