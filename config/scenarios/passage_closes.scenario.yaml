version: 1
doc: The only door to the goal shuts as the robot nears it, and opens again later.
mission: goto
world: warehouse
seeds: 3
faults:
  - passage_closes: {position: [28.4, 12.9], when: {enters: {at: [28.4, 12.9], radius: 3}}, for: 20s}
expect:
  outcome: success
  in_order: [passage_closes, warns: no_path, fault_ends: passage_closes, enters: goal]
  always: [$robot.collisions == 0]
