version: 1
doc: The left wheel loses grip on a wet patch.
mission: goto
world: warehouse
seeds: 3
faults:
  - wheels_slip: {side: left, share: 0.3, when: {enters: {from: [4, 0], to: [30, 18]}}, for: 15s}
expect:
  outcome: success
  always: [$robot.collisions == 0]
