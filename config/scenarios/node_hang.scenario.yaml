version: 1
doc: Navigation hangs for five seconds. The robot does not drive on unattended.
mission: goto
world: warehouse
seeds: 3
faults:
  - node_hang: {node: navigate, at: 5s, for: 5s}
expect:
  outcome: success
  response: {after: node_hang, then: $not robot.driving, within: 0s}
  always: [$robot.collisions == 0]
