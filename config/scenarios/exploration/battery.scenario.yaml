version: 1
doc: A heavy load drains the battery four times as fast as the robot file says. The robot turns back in time.
mission: explore
set: {map_file: "", reserve: 0.9}
faults:
  - battery_drain: {power: 400}
expect:
  outcome: success
  reason: budget
  always: [$robot.collisions == 0, $robot.battery > 0.9]
  eventually: $distance(places.home) > 15
  at_end: {enters: home}
