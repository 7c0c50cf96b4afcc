# A plain base that takes velocity commands and has odometry and a lidar. Copy it, and put in your robot's numbers.
version: 1
name: base
radius: 0.3
margin: 0.05
limits: {speed: 0.5, reverse_speed: 0.15, turn_rate: 1.0, acceleration: 0.5, braking: 1.0, turn_acceleration: 2.0}
max_age: {scan: 0.5s, emergency_stop: 1s}    # `never` for a stop that is sent only when it changes

ros:
  drive: direct
  stamped_commands: false
  pose_from: odometry       # with localisation: tf, and map below
  frames: {map: odom, base: base_link}
  lidar_mount: [0, 0, 0]    # leave it out to take it from TF
  topics:
    cmd_vel: cmd_vel
    odometry: odom
    scan: scan
    battery: battery_state
    map: none
    emergency_stop: none    # a std_msgs/Bool that is true while the robot must stand
