version: 1
doc: "Subtrees for missions under a hazard. Use them with `include: [hazards]`."
include: [exploring]

subtrees:
  reach_safely:
    doc: Drives to a goal under `gp_safe`. At each refusal it backs off, closes that ground to the planners, and tries again.
    params:
      goal: {type: pose, doc: Where to go}
      attempts: {type: int, default: 40, min: 1, doc: How many times it may be turned back}
      order: &order
        type: list[planner_pair]
        default: [astar/pursuit, lattice/mppi, lazy_prm/receding]
        doc: The planners to use, the preferred pair first
    tree:
      sequence:
        - set: {was_refused: false, is_blind: false}
        - fallback:
            - recovery:
                rounds: $attempts
                children:
                  - guard: {condition: gp_safe, reason: unsafe, child: {reach: {goal: $goal, order: $order}}}
                  - switch:
                      value: $'give_up' if is_blind else failure.reason
                      cases:
                        unsafe: {sequence: [set: {was_refused: true}, avoid_hazard, retreat]}
                        stale_input: &wait_once {fallback: [wait_for_readings, set: {is_blind: true}]}
                        invalid_input: *wait_once
                        missing_input: *wait_once
            - fail:
                reason: $'no_safe_route' if was_refused and failure.reason in ['goal_blocked', 'planners_exhausted'] else failure.reason
                message: $failure.message

  back_off:
    doc: Handles the failure of a motion under `gp_safe`. It keeps out of what was refused, or waits for a lost reading.
    tree:
      switch:
        value: $failure.reason
        cases:
          unsafe: {sequence: [avoid_hazard, fallback: [retreat, check: "$failure.reason == 'blocked'"]]}
          stale_input: &wait_out {sequence: [wait_for_readings, spin: 5deg]}
          invalid_input: *wait_out
        default: {fail: {reason: $failure.reason, message: $failure.message}}

  travel_safely:
    doc: Drives to a goal over the roadmaps and under `gp_safe`, and tries again each time that it is turned back.
    params:
      goal: {type: pose, doc: Where to go}
      order: *order
    tree:
      sequence:
        - force_success:
            - recovery:
                rounds: 20
                children: [guard: {condition: gp_safe, reason: unsafe, child: {travel: {goal: $goal, order: $order}}}, back_off]
        - reach_safely: {goal: $goal, order: $order}

  regain_contact:
    doc: Goes back safely until the operator is in reach. If they are not within a minute there, it fails as `out_of_contact`.
    params:
      place: {type: pose, doc: Where the link was last up}
      order: *order
    tree:
      sequence:
        - log: $text('out of contact; going back to ', place)
        - reactive_fallback:
            - in_contact
            - sequence:
                - force_success: [travel_safely: {goal: $place, order: $order}]
                - wait: 1min
                - fail: {reason: out_of_contact, message: "$text('the link is not back at ', place)"}

  wait_for_readings:
    doc: Stands for up to ten seconds, until the hazards can be read again. Otherwise it fails with the cause.
    tree:
      retry: {attempts: 20, delay: 0.5s, child: {if: {condition: gp_safe, then: succeed}}}

  check_start:
    doc: Fails as `start_unsafe` unless the robot stands where it is more likely safe than not.
    tree:
      retry:
        attempts: 5
        child: {guard: {condition: {gp_safe: {at_least: 0.5}}, reason: start_unsafe, child: succeed}}

  go_on_safely:
    doc: Goes from one safe goal to the next until none is left, or it is time to go home. It fails with the ending.
    params:
      aim: {type: text, choices: [hazard, map], doc: What there is to learn}
      preset: {type: text, default: default, choices: [default, paper, one_step], doc: The rule for choosing goals}
      p_min: {type: float, default: 0.99, min: 0.5, max: 0.999999, doc: "The least probability of reaching a goal, and of getting back"}
      time_budget: {type: duration, default: 0, unit: s, doc: By when to be home; 0 for no limit}
      reserve: {type: float, default: 0.1, min: 0, max: 0.9, doc: The charge to come home with}
      come_home: &come_home {type: bool, default: true, doc: Whether to come home at the end}
      order: *order
    tree:
      repeat:
        - pipeline:
            - rate: {every: 1s, child: {plan_safe_goal: {aim: $aim, preset: $preset, p_min: $p_min}}}
            - guard:
                condition: {within_budget: {time: $time_budget, reserve: $reserve, home: start, come_home: $come_home, distance: $plan.way_home, slowness: 2}}
                reason: budget
                patience: 10s
                child:
                  fallback:
                    - guard:
                        condition: gp_safe
                        reason: unsafe
                        child:
                          guard:
                            condition: {policy_holds: $plan}
                            reason: policy_broken
                            child:
                              planner_fallback: {order: $order, recovery: [get_unstuck], child: {follow_plan: {plan: $plan, tolerance: 0.25}}}
                    - turn_back_from: $plan.goal

  turn_back_from:
    doc: Handles a failure on the way to a safe goal. If the hazard or the way is to blame, the goal is ruled out.
    params:
      goal: {type: pose, doc: The goal}
    tree:
      switch:
        value: $failure.reason
        cases:
          unsafe: {sequence: [rule_out: $goal, retreat: 0.2]}
          policy_broken: succeed
          stale_input: &wait {sequence: [wait_for_readings, wait: 1s]}
          invalid_input: *wait
          no_path: &unreachable {rule_out: {goal: $goal, unsafe: false}}
          goal_blocked: *unreachable
          no_progress: *unreachable
          planners_exhausted: &unless_trapped {sequence: [work_free, *unreachable]}
          recovery_timeout: *unless_trapped
        default: {fail: {reason: $failure.reason, message: $failure.message}}

  come_back_safely:
    doc: Takes the safest way to the start. If there is none, or the hazard cannot be read, it goes back the way it came.
    params:
      over: &over {type: text, default: waypoints, choices: [waypoints, roadmaps], doc: "Those of `plan_safe_goal`, or of exploring"}
      order: *order
    tree:
      fallback:
        - if:
            condition: $over == 'roadmaps'
            then: {retry: {attempts: 3, delay: 15s, child: {travel_safely: {goal: start, order: $order}}}}
            else:
              recovery:
                rounds: 3
                children:
                  - sequence:
                      - plan_safe_route: start
                      - guard:
                          condition: gp_safe
                          child: {planner_fallback: {order: $order, recovery: [get_unstuck], child: {follow_plan: $plan}}}
                  - retreat
        - retry: {attempts: 4, delay: 20s, child: {retreat: {all_the_way: true}}}

  wrap_up_safely:
    doc: Handles the failure that has ended the work. It goes home, and then succeeds if that was a proper ending.
    params:
      come_home: *come_home
      over: *over
      order: *order
    tree:
      sequence:
        - set: {ending: $failure.reason, why: $failure.message, trouble: ""}
        - conclude: {reason: $ending, message: $why}
        - fallback: [check: $not come_home, come_back_safely: {over: $over, order: $order}, set: {trouble: $failure.reason}]
        - if:
            condition: $ending in ['complete', 'only_unreachable_left', 'budget']
            then: {fallback: [check_start, sequence: [wait_for_readings, check_start], set: {trouble: unsafe}]}
        - report_ending: {ending: $ending, why: $why, trouble: $trouble}
