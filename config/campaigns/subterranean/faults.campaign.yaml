version: 1
doc: The same mines, with three random faults in each run.
mission: subterranean
world: deep_mine
reseed: true
set: {map_file: "", hazard_file: ""}
seeds: 100
random_faults:
  count: 3
  of:
    - sensor_dropout: {sensor: &any_sensor {one_of: [lidar, pose, odometry, battery]}, at: &any_time {from: 0, to: 3min}, for: &brief {from: 0.2s, to: 8s}}
    - sensor_nan: {sensor: *any_sensor, at: *any_time, for: *brief}
    - sensor_freeze: {sensor: lidar, at: *any_time, for: *brief}
    - sensor_noise: {sensor: lidar, sigma: {from: 0.01, to: 0.05}, at: *any_time, for: *brief}
    - localisation_jump: {by: [&offset {from: -0.25, to: 0.25}, *offset], at: *any_time, for: *brief}
    - wheels_stuck: {at: *any_time, for: &long {from: 1s, to: 15s}}
    - wheels_slip: {side: {one_of: [both, left, right]}, share: {from: 0.1, to: 0.4}, at: *any_time, for: *brief}
    - obstacle_appears: {ahead: {from: 1, to: 3}, at: *any_time, for: *long}
    - slow_job: {extra: {from: 0.2s, to: 2s}, at: *any_time, for: *brief}
    - planner_fail: {planner: &usual {one_of: [astar, pursuit]}, at: *any_time, for: {from: 1s, to: 2min}}
    - planner_raise: {planner: *usual, at: *any_time, for: *long}
    - operator_pause: {at: *any_time, for: *long}
    - link_loss: {at: *any_time, for: *long}
    - sensor_dropout: {sensor: {one_of: [hazard, terrain]}, at: *any_time, for: *brief}
    - hazard_spikes: {factor: {from: 0.2, to: 5}, at: *any_time, for: *brief}
    - camera_dead: {at: *any_time, for: *long}
    - topology_misread: {kind: {one_of: [room, corridor]}, at: *any_time, for: *long}
    - controller_fails: {controller: {one_of: [walk, climb, crawl]}, how: {one_of: [refuses, stalls]}, at: *any_time, for: *long}
expect:
  success_rate: 0.95
  at_end: {enters: start}
  metrics: {collisions: 0, falls: 0, unsafe: 0, time_s: {max: 30min}}
