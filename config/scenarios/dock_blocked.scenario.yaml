version: 1
doc: The first attempt at docking stops short of the contacts, and a later one works.
mission: docking/return.yaml
robot: turtlebot4
faults:
  - dock_blocked: {when: {starts: charge}, for: 5s}
expect:
  outcome: success
  always: [$robot.collisions == 0]
