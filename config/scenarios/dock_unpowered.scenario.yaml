version: 1
doc: The robot docks, and the dock gives no power. It says so soon, and does not wait for hours.
mission: docking/return.yaml
robot: turtlebot4
faults:
  - dock_unpowered: {at: 0}
expect:
  outcome: failure
  reason: not_charging
  response: {after: {starts: charge}, then: {fails: charge}, within: 25s}
