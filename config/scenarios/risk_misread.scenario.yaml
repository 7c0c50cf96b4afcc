version: 1
doc: Rubble reads as level ground, so the robot drives into it and is slowed. It is still home within its budget.
mission: explore
world: exploration/pocket.yaml
set: {map_file: "", time_budget: 90s}
faults:
  - risk_misread: {factor: 0}
expect:
  outcome: success
  eventually: $robot.x > 5
  always: [$robot.collisions == 0]
  at_end: {enters: home}
