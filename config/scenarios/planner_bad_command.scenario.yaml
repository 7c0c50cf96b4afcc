version: 1
doc: The first local planner drives straight on at full speed. It is stopped short of the wall, and replaced.
mission: goto
world: maze
seeds: 3
faults:
  - planner_bad_command: {planner: pursuit, flaw: reckless, at: 2s}
expect:
  outcome: success
  eventually: {chooses: lattice/mppi}
  always: [$robot.collisions == 0]
