version: 1
doc: The first local planner gives up for a while. Another pair takes over, and later hands back.
mission: goto
world: warehouse
faults:
  - planner_fail: {planner: pursuit, at: 5s, for: 2s}
expect:
  outcome: success
  in_order: [warns: stuck, starts: back_up, chooses: lattice/mppi, chooses: astar/pursuit]
  never: {fails: navigate}
  always: [$robot.collisions == 0]
