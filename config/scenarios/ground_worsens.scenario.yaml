version: 1
doc: The floor caves in on the way. The robot senses the drop, and goes round it.
mission: goto
world: empty
set: {goal: [12, 0]}
seeds: 3
faults:
  - ground_worsens: {ahead: 2, radius: 1, level: 1, at: 4s}
expect:
  outcome: success
  eventually: $abs(robot.y) > 1
  metrics: {falls: 0}
