version: 1
doc: The wheels jam for good. Every pair and every remedy is tried, and the mission fails.
mission: goto
world: warehouse
set: {goal: a, mode: sequential}
faults:
  - wheels_stuck: {at: 4s}
expect:
  reason: planners_exhausted
  in_order:
    - [chooses: lattice/mppi, chooses: lazy_prm/receding, starts: wait, fails: planner_fallback]
    - [starts: back_up, starts: wait]
  at_end: $robot.stopped
  metrics: {time_s: {max: 90}}
  always: [$robot.collisions == 0]
