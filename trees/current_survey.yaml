version: 1
name: current_survey
doc: Learn the currents of a sea by dives that they push aside, without coming where they would set the vehicle on shallows.
world: sea
include: [exploring]

params:
  side: {type: float, default: 6, min: 0.1, unit: m, doc: Of a hexagon}
  fastest_current: {type: float, default: 0.36, min: 0.001, unit: m/s, doc: Along one axis}
  p_min: {type: float, default: 0.99, min: 0.5, max: 0.999999, doc: "The least probability of reaching a goal, and of getting back"}
  reserve: {type: float, default: 0.1, min: 0, max: 0.9, doc: The charge at which to stop}
  hazard_file: {type: text, default: out/currents.csv, doc: Where to save the map of the currents; no text for nowhere}

tree:
  sequence:
    # The paper's model, for a side of 1.2 km and currents of up to 0.65 m/s, in proportion.
    - model_hazard:
        input: current
        components: [east, north]
        scale: plain
        length: $side * 4000 / 1200
        variance: $0.2 * (fastest_current / 0.65) ** 2
        noise: $0.03 * fastest_current / 0.65
    - set: {plan: {exists: false}}
    - finally:
        cleanup: {save_hazard_map: $hazard_file}
        deadline: 2min
        child:
          fallback:
            - repeat:
                - sequence:
                    - if: {condition: {battery_below: $reserve}, then: {fail: {reason: budget, message: the battery is low}}}
                    - recovery:       # a lost reading is waited for, for up to ten seconds
                        rounds: 20
                        children:
                          - fallback:
                              - policy_holds: $plan
                              - plan_dives: {side: $side, fastest_current: $fastest_current, p_min: $p_min}
                          - switch:
                              value: $failure.reason
                              cases: {stale_input: {wait: 0.5s}, invalid_input: {wait: 0.5s}}
                    - dive: $plan
            - sequence:
                - conclude: {reason: $failure.reason, message: $failure.message}
                - report_ending: {ending: $failure.reason, why: $failure.message, trouble: ""}
