version: 1
doc: The pose is wrong by most of a metre for a while. The lidar keeps the robot off the walls.
mission: goto
world: maze
seeds: 3
faults:
  - localisation_jump: {by: [0.6, -0.4, 15deg], at: 6s, for: 5s}
expect:
  outcome: success
  at_end: $distance(goal) < 0.3
  always: [$robot.collisions == 0]
