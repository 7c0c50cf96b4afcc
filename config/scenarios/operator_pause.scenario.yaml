version: 1
doc: A pause of a minute stops the robot, and does not count as being stuck.
mission: goto
world: warehouse
seeds: 3
faults:
  - operator_pause: {at: 5s, for: 1min}
expect:
  outcome: success
  response: {after: {state: paused}, then: $robot.stopped, within: 0.6s}
  never: {fails: navigate}
  always: [$robot.collisions == 0]
