version: 1
doc: The pose drifts and is never corrected. The robot cannot know, and ends as far off as it has drifted.
mission: goto
world: warehouse
set: {goal: a}
seeds: 3
faults:
  - localisation_drift: {per_second: [0.01, 0.005]}
expect:
  outcome: success
  at_end: $0.2 < distance(goal) < 0.45
  always: [$robot.collisions == 0]
