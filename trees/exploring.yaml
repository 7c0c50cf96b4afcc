version: 1
doc: "Subtrees for missions that explore. Use them with `include: [exploring]`."
include: [common]

subtrees:
  get_unstuck:
    doc: A remedy for `planner_fallback`. It backs up, if the robot is stuck or no planner is left.
    tree:
      guard:
        condition: $failure.reason in ['stuck', 'no_progress', 'planners_exhausted']
        child: {back_up: 0.3}

  give_up_on:
    doc: Handles the failure of a plan. If the way or the goal is to blame, the goal is set aside; otherwise it fails too.
    params:
      plan: {type: map, doc: The plan that failed}
    tree:
      switch:
        value: $failure.reason
        cases:
          planners_exhausted: &set_aside {set_aside: $plan.goal}
          recovery_timeout: *set_aside
          no_path: *set_aside
          goal_blocked: *set_aside
          no_safe_policy: *set_aside
          start_blocked: {sequence: [force_success: [back_up: 0.3], *set_aside]}
        default: {fail: {reason: $failure.reason, message: $failure.message}}

  travel:
    doc: Drives to a goal over the roadmaps, and so keeps to ground that the robot has seen, and away from risk.
    params:
      goal: {type: pose, doc: Where to go}
      within: {type: float, default: 1, min: 0, unit: m, doc: How near along the way counts as there}
      min_gain: {type: float, default: 1, min: 0.05, unit: m², doc: The least gain of the frontiers noted on the way}
      order: &order
        type: list[planner_pair]
        default: [astar/pursuit, lattice/mppi, lazy_prm/receding]
        doc: The planners to use, the preferred pair first
    tree:
      pipeline:
        - rate:
            every: 1s
            child: {sequence: [update_roadmaps: {min_gain: $min_gain}, plan_route: {to: $goal, plan: route}]}
        - guard:
            condition: $route.exists
            reason: no_path
            child:
              reactive_fallback:
                - check: $route.length <= within
                - planner_fallback: {order: $order, child: {follow_plan: $route}, recovery: [get_unstuck]}

  wrap_up:
    doc: Handles the failure that has ended the exploring. It goes home, and then succeeds if that was a proper ending.
    params:
      come_home: {type: bool, default: true, doc: Whether to go home}
      order: *order
    tree:
      sequence:
        - set: {ending: $failure.reason, why: $failure.message}
        - conclude: {reason: $ending, message: $why}
        - if:
            condition: $come_home
            then:
              sequence:
                - force_success: [retry: {attempts: 3, child: {travel: {goal: home, order: $order}}}]
                - reach: {goal: home, order: $order}
        - if:
            condition: $ending not in ['complete', 'only_unreachable_left', 'budget', 'nothing_nearby']
            then: {fail: {reason: $ending, message: $why}}
