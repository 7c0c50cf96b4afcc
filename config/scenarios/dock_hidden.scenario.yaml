version: 1
doc: The robot does not see its dock. It tries three times, and says so.
mission: docking/return.yaml
robot: turtlebot4
faults:
  - dock_hidden: {at: 0}
expect:
  outcome: failure
  reason: dock_not_found
