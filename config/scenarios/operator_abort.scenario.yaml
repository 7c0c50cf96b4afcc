version: 1
doc: An abort halts the drive and stops the robot.
mission: patrol
world: warehouse
seeds: 3
faults:
  - operator_abort: {when: {starts: navigate}, nth: 2, delay: 4s}
expect:
  outcome: aborted
  eventually: {halts: navigate, within: 40s}
  response: {after: operator_abort, then: $robot.stopped, within: 0.6s}
  always: [$robot.collisions == 0]
