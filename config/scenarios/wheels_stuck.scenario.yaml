version: 1
doc: The wheels jam for longer than the robot's patience. It says so, tries its remedies, and gets there.
mission: goto
world: warehouse
seeds: 3
faults:
  - wheels_stuck: {at: 5s, for: 16s}
expect:
  outcome: success
  in_order: [warns: stuck, starts: back_up, succeeds: navigate]
  always: [$robot.collisions == 0]
