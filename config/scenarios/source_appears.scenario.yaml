version: 1
doc: A source appears on ground that was found safe. The readings contradict the model, and the robot keeps under the limit.
mission: hazard_survey
world: hazard/cell.yaml
set: {hazard_file: "", time_budget: 90s}
faults:
  - source_appears: {position: [-18, -18], strength: 1200, at: 25s}
expect:
  outcome: success
  in_order: [source_appears, warns: model_contradicted]
  metrics: {unsafe: 0}
