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

  work_free:
    doc: Succeeds once the robot can turn. It tries for about three minutes, and then fails as `stuck`.
    tree:
      retry: {attempts: 45, child: {spin: 15deg}}

  get_ready:
    doc: Looks round, and saves the map once, so that a file that cannot be written is found out before the trip.
    params:
      map_file: &map_file {type: text, doc: Where to save the map; no text for nowhere}
    tree:
      sequence: [look_round, save_map: $map_file]

  give_up_on:
    doc: Handles the failure of a plan. If the way or the goal is to blame, the goal is set aside; otherwise it fails too.
    params:
      plan: {type: map, doc: The plan that failed}
    tree:
      switch:
        value: $failure.reason
        cases:
          no_safe_policy: {set_aside: $plan.goal}
          no_path: {set_aside: $plan.goal}
          goal_blocked: {set_aside: $plan.goal}
          start_blocked: {sequence: [force_success: [back_up: 0.3], set_aside: $plan.goal]}
          planners_exhausted: &unless_trapped
            fallback:
              - sequence: [spin: {name: can_it_turn, angle: 15deg}, set_aside: $plan.goal]
              - work_free
          recovery_timeout: *unless_trapped
          stuck: *unless_trapped
          no_progress: *unless_trapped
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

  explore_near_or_far:
    doc: Chooses each second between exploring nearby and a trip to a frontier, until a plan has been driven to its end.
    params:
      min_gain: {type: float, default: 1, min: 0.05, unit: m², doc: The least that a place must promise to be worth a visit}
      max_risk: {type: float, default: 30, min: 0.01, doc: "The most risk that a plan may run, summed over its metres"}
      preset: {type: text, default: default, choices: [default, paper], doc: The rule for switching}
      surveys:
        type: bool
        default: true
        doc: Whether it keeps the roadmaps, and fails with the ending. If not, it fails as `no_plan` with nothing to do
      order: *order
    tree:
      pipeline:
        - rate:
            every: 1s
            child:
              sequence:
                - fallback: [check: $not surveys, sequence: [update_roadmaps: {min_gain: $min_gain}, check_frontiers]]
                - plan_coverage: {min_gain: $min_gain, plan: nearby}
                - plan_frontier_trip: {beyond: 12, plan: far}
        - fallback:
            - planner_fallback:
                order: $order
                recovery: [get_unstuck]
                child:
                  local_global_switch:
                    local_plan: $nearby
                    global_plan: $far
                    local: {follow_plan: {name: explore_nearby, plan: $nearby}}
                    global: {follow_plan: {name: go_to_frontier, plan: $far}}
                    max_risk: $max_risk
                    preset: $preset
                    chosen: plan
            - guard: {condition: $failure.reason != 'no_plan', child: {give_up_on: $plan}}

  wrap_up:
    doc: Handles the failure that has ended the exploring. It goes home, and then succeeds if that was a proper ending.
    params:
      home: {type: pose, default: start, doc: Where to go}
      come_home: {type: bool, default: true, doc: Whether to go there}
      map_file: *map_file
      order: *order
    tree:
      sequence:
        - set: {ending: $failure.reason, why: $failure.message, trouble: ""}
        - conclude: {reason: $ending, message: $why}
        - force_success: [save_map: $map_file]
        - fallback:
            - check: $not come_home
            - retry:
                name: come_home
                attempts: 8
                delay: 20s
                child: {sequence: [force_success: [travel: {goal: $home, order: $order}], reach: {goal: $home, order: $order}]}
            - set: {trouble: $failure.reason}
        - report_ending: {ending: $ending, why: $why, trouble: $trouble}

  report_ending:
    doc: Succeeds after a proper ending and a safe return, and otherwise fails with the reason.
    params:
      ending: {type: text, doc: The reason that the work ended with}
      why: {type: text, doc: Its message}
      trouble: {type: text, doc: "The reason that the way home failed with, or no text"}
    tree:
      sequence:
        - if:
            condition: $ending not in ['complete', 'only_unreachable_left', 'budget', 'nothing_nearby']
            then:
              fail:
                reason: $ending
                message: $why if trouble == '' else text(why, '; and the way home failed with ', trouble)
        - if:
            condition: $trouble != ''
            then:
              fail:
                reason: not_home
                message: $text('exploring ended as ', ending, ', but the way home failed with ', trouble)
