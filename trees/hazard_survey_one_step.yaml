version: 1
name: hazard_survey_one_step
doc: "A baseline for `hazard_survey`, after SafeMDP: always the most uncertain waypoint one step from those visited."
world: reactor
include: [hazards]

params:
  limit: {type: float, default: 1000, min: 1e-9, doc: The most that is safe}
  p_min: {type: float, default: 0.99, min: 0.5, max: 0.999999, doc: "The least probability of reaching a goal, and of getting back"}
  length: {type: float, default: 1.5, min: 0.05, unit: m, doc: "Over what distance the hazard changes; also the most that a fit may give"}
  kernel: {type: text, default: rbf, choices: [rbf, matern32, matern52], doc: How smooth it is}
  max_age: {type: duration, default: 1.5, unit: s, doc: When a reading is too old to move on}
  frozen_after: {type: float, default: 1, min: 0, unit: m, doc: So far on one value is a frozen sensor; 0 trusts it}
  earlier_readings: {type: text, default: "", doc: A CSV file to fit the model to; no text for none}
  time_budget: {type: duration, default: 2h, unit: s, doc: By when to be home; 0 for no limit}
  reserve: {type: float, default: 0.1, min: 0, max: 0.9, doc: The charge to come home with}
  come_home: {type: bool, default: true, doc: Whether to come back to the start at the end}
  hazard_file: {type: text, default: out/hazard.csv, doc: Where to save the hazard map; no text for nowhere}
  order:
    type: list[planner_pair]
    default: [astar/pursuit, lattice/mppi, lazy_prm/receding]
    doc: The planners to use, the preferred pair first

tree:
  sequence:
    - model_hazard: {limit: $limit, length: $length, kernel: $kernel, max_age: $max_age, frozen_after: $frozen_after}
    - if: {condition: $earlier_readings != '', then: {fit_hazard: {file: $earlier_readings, max_length: $length}}}
    - look_round
    - save_hazard_map: $hazard_file
    - check_start
    - finally:
        cleanup: {save_hazard_map: $hazard_file}
        deadline: 2min
        child:
          fallback:
            - go_on_safely:
                aim: hazard
                preset: one_step
                p_min: $p_min
                time_budget: $time_budget
                reserve: $reserve
                come_home: $come_home
                order: $order
            - wrap_up_safely: {come_home: $come_home, order: $order}
