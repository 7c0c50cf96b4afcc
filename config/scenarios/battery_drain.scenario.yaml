version: 1
doc: The battery collapses at the second stop. The patrol charges, and carries on with the third.
mission: patrol
world: warehouse
set: {reserve: 0.15, charge_to: 0.2}
seeds: 3
faults:
  - battery_drain: {to: 0.1, when: {starts: navigate}, nth: 3}
expect:
  outcome: success
  response: {after: battery_drain, then: {starts: go_home}, within: 2.5s}
  in_order: [enters: a, enters: b, enters: dock, enters: c, enters: d]
  never: $robot.battery < 0.08
  always: [$robot.collisions == 0]
