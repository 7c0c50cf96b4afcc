version: 1
doc: >
  The paper's case of global to local. A door that was shut on the way out stands open on the trip back to a far
  frontier. The robot leaves the trip for the room, and takes it up again afterwards.
mission: explore
world: corridor.yaml
set: {map_file: "", come_home: false}
seeds: 2
faults:
  - obstacle_appears: {name: door_shut, position: door, size: [1.3, 0.2], until: $robot.x > 10.2}
expect:
  outcome: success
  reason: complete
  in_order:
    - $robot.x > 10
    - $not nearby.exists and plan.goal.x < -10
    - {starts: explore_nearby}
    - {enters: {at: room, radius: 2}}
    - {starts: go_to_frontier}
    - $robot.x < -8
  always: [$robot.collisions == 0]
  metrics: {explored_fraction: {min: 0.97}}
