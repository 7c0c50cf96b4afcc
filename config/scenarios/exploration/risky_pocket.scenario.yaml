version: 1
doc: >
  The paper's case of local to global. The chamber has much to see, and the local planner has a plan for it, but the
  robot turns back for a frontier on level ground, 20 m away.
mission: explore
world: pocket.yaml
set: {map_file: "", come_home: false, time_budget: 45s}
seeds: 2
expect:
  outcome: success
  in_order:
    - {starts: explore_nearby}
    - $nearby.exists and nearby.goal.x > 4 and nearby.risk > 2 and plan.goal.x < -10
    - $robot.x < -8
  always: [$robot.collisions == 0, $robot.x < 8]
