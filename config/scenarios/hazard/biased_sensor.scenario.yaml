version: 1
doc: The sensor suddenly reads 250 too high. The robot warns, and takes less ground for safe.
mission: hazard_survey
world: cell.yaml
set: {hazard_file: "", time_budget: 90s}
faults:
  - sensor_bias: {sensor: hazard, offset: 250, at: 10s}
expect:
  outcome: success
  response: {after: sensor_bias, then: {warns: model_contradicted}, within: 2s}
  metrics: {unsafe: 0, highest_exposure: {max: 750}}
