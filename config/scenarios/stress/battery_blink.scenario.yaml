version: 1
doc: Found by stress. One battery reading that is not a number must not end a mission that keeps to a budget.
mission: explore
world: ../../stress/den.yaml
set: {map_file: ""}
max_time: 10min
seeds: [0]
faults:
- sensor_nan: {sensor: battery, at: 17.1, for: 0.2}
expect:
  outcome: success
  metrics: {collisions: 0}
