version: 1
doc: Navigation fails twice, at random moments. Each time a remedy is tried, and the patrol goes on.
mission: patrol
world: warehouse
set: {reserve: 0.1}
seeds: 3
faults:
  - node_fail: {node: navigate, reason: stuck, rate: 2/min, times: 2}
expect:
  outcome: success
  response: {after: {fails: navigate}, then: {starts: navigate}, within: 6s}
  always: [$robot.collisions == 0]
