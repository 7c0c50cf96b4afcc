version: 1
doc: >
  The paper's case of local to global. The chamber has much to see, so the local plan has the better score. But it
  breaks the risk limit, and the robot turns back for a frontier on level ground, well behind it.
mission: explore
world: pocket.yaml
set: {map_file: "", come_home: false, time_budget: 40s, max_risk: 2}
seeds: 2
expect:
  outcome: success
  in_order:
    - {starts: explore_nearby}
    - $nearby.exists and nearby.goal.x > 4 and nearby.risk > 2 and plan.goal.x < -10
    - $robot.x < -8
  always: [$robot.collisions == 0, $robot.x < 6]
