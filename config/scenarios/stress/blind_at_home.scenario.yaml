version: 1
doc: Found by stress. A hazard sensor that is briefly lost on arrival does not make home unsafe.
mission: safe_explore
world: ../../stress/den.yaml
set: {map_file: "", hazard_file: ""}
max_time: 10min
seeds: [0]
faults:
- sensor_dropout: {sensor: hazard, at: 37.7, for: 4.46}
- obstacle_appears: {ahead: 1, at: 24.4, for: 1}
expect:
  outcome: success
  metrics: {collisions: 0, unsafe: 0}
