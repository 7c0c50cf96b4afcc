version: 1
doc: A patrol starts on the dock with its lidar off, undocks, docks on a low battery, charges, undocks and finishes.
mission: patrol
world: warehouse
robot: turtlebot4
start: dock
set: {route: [[4, 2], [4, 4]], reserve: 0.15, charge_to: 0.2}
faults:
  - battery_drain: {to: 0.148, when: {starts: navigate}, nth: 2}
expect:
  outcome: success
  in_order: [enters: [4, 2], starts: go_home, succeeds: charge, enters: [4, 4]]
  always: [$robot.collisions == 0]
