# A TurtleBot 4 under Nav2, with the ids of its stock configuration.
version: 1
name: turtlebot4
radius: 0.175
limits: {speed: 0.26, reverse_speed: 0.1, turn_rate: 1.0, acceleration: 0.9, braking: 0.9, turn_acceleration: 3.2}
lidar: {range: 12}
battery: {capacity: 26, idle_power: 7, drive_power: 4, charge_power: 11}
max_age: {pose: 1s, velocity: 1s, scan: 0.6s, battery: 20s, charging: 20s}

# Its Create 3 base docks it, and its power saver stops the lidar on the dock. The dock is where a mission starts,
# if the robot is docked then. Otherwise give the docked robot's pose, as in `places: {dock: [0, 0, 180deg]}`.
docking: {kind: create3, staging_distance: 0.6, lidar_sleeps: true}

ros:
  drive: nav2
  pose_from: tf
  stamped_commands: true    # false on Humble
  start_timeout: 2min
  nav2:
    # Each id, and the names that it answers to. The first stands in for it in the simulator.
    planners:
      GridBased: [astar, lattice, lazy_prm, straight]
    controllers:
      FollowPath: [mppi, pursuit, receding, trajopt]
    replan_every: 2s
