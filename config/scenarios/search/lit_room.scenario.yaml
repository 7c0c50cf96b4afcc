version: 1
doc: In a lit room the robot looks round from a few viewpoints, and then leaves.
mission: search
world: wing.yaml
start: [-15, 0, 180deg]
set: {map_file: "", come_home: false, time_budget: 35s}
seeds: 2
expect:
  outcome: success
  in_order: [chooses: sparse, logs: found backpack, chooses: explore, $robot.x > -9]
  metrics: {sparse_s: {min: 3}, dense_s: {max: 1}}
