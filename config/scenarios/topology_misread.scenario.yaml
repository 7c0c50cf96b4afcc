version: 1
doc: >
  Self-assessment. From part of the way along, a corridor is taken for a room, which by itself calls for coverage.
  Exploring has been doing well, so the robot keeps to it.
mission: search
world: search/gallery.yaml
set: {map_file: "", come_home: false}
seeds: 2
faults:
  - topology_misread: {kind: room, when: $robot.x > -5}
expect:
  outcome: success
  response:
    after: topology_misread
    then: {logs: "a room at 100%, 100% dark; that alone speaks for dense, but the last rounds speak for explore"}
    within: 15s
