version: 1
mission: recovery.mission.yaml
random_faults:
  count: 3
  of:
    - sensor_dropout: {sensor: {one_of: [lidar, pose, odometry]}, at: &any {from: 0, to: 30s}, for: &brief {from: 0.2s, to: 3s}}
    - sensor_nan: {sensor: {one_of: [battery, odometry, charging]}, at: *any, for: &blink {from: 0.2s, to: 1s}}
    - wheels_stuck: {at: *any, for: *brief}
    - wheels_slip: {share: {from: 0.1, to: 0.5}, at: *any, for: *brief}
    - slow_job: {extra: *blink, at: *any, for: *brief}
    - link_loss: {at: *any, for: *brief}
    - battery_drain: {by: {from: 0.01, to: 0.2}, at: *any}
expect: {outcome: success}
