version: 1
doc: Once the robot has seen the fence, no frontier behind it is a goal. It maps its own side, says so, and comes home.
mission: explore
world: fenced.yaml
set: {map_file: ""}
seeds: 2
expect:
  outcome: success
  reason: only_unreachable_left
  always: [$robot.collisions == 0, $not known(plan) or robot.x < 0 or plan.goal.x < 5]
  at_end: {enters: home}
  metrics: {explored_fraction: {min: 0.97}, planner_failures: 0, time_s: {max: 90}}
