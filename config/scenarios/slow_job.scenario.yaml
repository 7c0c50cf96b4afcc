version: 1
doc: Planning takes four seconds longer, in a place with no map. The lidar still keeps the robot safe.
mission: goto
world: forest
unknown_map: true
seeds: 3
faults:
  - slow_job: {extra: 4s}
expect:
  outcome: success
  always: [$robot.collisions == 0]
