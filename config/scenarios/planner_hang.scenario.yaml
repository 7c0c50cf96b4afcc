version: 1
doc: The first global planner never answers. The robot sets off when its deadline has passed.
mission: goto
world: warehouse
faults:
  - planner_hang: astar
expect:
  outcome: success
  eventually: {chooses: lattice/mppi, within: 5.5s}
  always: [$robot.collisions == 0]
