version: 1
doc: The first global planner leads through a wall. Its path is refused before the robot moves.
mission: goto
world: maze
faults:
  - planner_bad_path: astar
expect:
  outcome: success
  in_order: [warns: no_path, chooses: lattice/mppi, $robot.driving]
  always: [$robot.collisions == 0]
