version: 1
doc: One reading in twenty is a tenth of what it should be. The model leaves those out, warns, and stays safe.
mission: hazard_survey
world: hazard/cell.yaml
set: {hazard_file: "", time_budget: 90s}
faults:
  - hazard_spikes: {factor: 0.1, at: 2s}
expect:
  outcome: success
  eventually: {warns: model_contradicted}
  metrics: {unsafe: 0, wrongly_safe_fraction: 0, path_m: {min: 8}}
