version: 1
doc: Faults in the first 45 seconds that any bundled mission should ride out.
random_faults:
  of:
    - sensor_dropout: {sensor: &any_sensor {one_of: [lidar, pose, odometry, battery]}, at: &early {from: 0, to: 45s}, for: &brief {from: 0.2s, to: 8s}}
    - sensor_nan: {sensor: *any_sensor, at: *early, for: *brief}
    - sensor_freeze: {sensor: lidar, at: *early, for: *brief}
    - sensor_noise: {sensor: lidar, sigma: {from: 0.01, to: 0.05}, at: *early, for: *brief}
    - localisation_jump: {by: [&offset {from: -0.25, to: 0.25}, *offset], at: *early, for: *brief}
    - wheels_stuck: {at: *early, for: &long {from: 1s, to: 15s}}
    - wheels_slip: {side: {one_of: [both, left, right]}, share: {from: 0.1, to: 0.4}, at: *early, for: *brief}
    - obstacle_appears: {ahead: {from: 1, to: 3}, at: *early, for: *long}
    - slow_job: {extra: {from: 0.2s, to: 2s}, at: *early, for: *brief}
    - planner_fail: {planner: &usual {one_of: [astar, pursuit]}, at: *early, for: {from: 1s, to: 2min}}
    - planner_raise: {planner: *usual, at: *early, for: *long}
    - operator_pause: {at: *early, for: *long}
    - link_loss: {at: *early, for: *long}
