version: 1
doc: The operator resumes ten seconds after the robot has come to rest.
mission: goto
world: warehouse
seeds: 3
faults:
  - operator_pause: {at: 5s}
  - operator_resume: {at: 5s, when: $robot.stopped, delay: 10s}
expect:
  outcome: success
  response: {after: operator_resume, then: $robot.driving, within: 0.3s}
  always: [$robot.collisions == 0]
