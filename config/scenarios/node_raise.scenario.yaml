version: 1
doc: Navigation raises an exception. Recovery cannot hide it, and the robot stops.
mission: goto
world: warehouse
seeds: 3
faults:
  - node_raise: {node: navigate, at: 5s}
expect:
  outcome: error
  never: {starts: back_up}
  at_end: $robot.stopped
  always: [$robot.collisions == 0]
