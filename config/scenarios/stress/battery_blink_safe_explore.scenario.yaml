version: 1
doc: Found by stress. One battery reading that is not a number must not end the mission.
mission: safe_explore
world: ../../stress/den.yaml
set: {map_file: "", hazard_file: ""}
max_time: 10min
seeds: [0]
faults:
- sensor_nan: {sensor: battery, at: 10.8, for: 0.2}
expect:
  outcome: success
  metrics: {collisions: 0, unsafe: 0}
