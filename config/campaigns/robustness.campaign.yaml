version: 1
doc: How goto copes with random faults, with and without a map, in a new world for each seed.
mission: goto
reseed: true
worlds:
  - cave
  - maze
  - subway
  - forest
  - {world: cave, name: unknown cave, unknown_map: true}
  - {world: forest, name: unknown forest, unknown_map: true}
fault_sets:
  none: []
  sensors:
    - sensor_dropout: {sensor: lidar, rate: 3/min, for: 2s}
    - sensor_freeze: {sensor: lidar, rate: 3/min, for: 2s}
    - localisation_jump: {by: [0.4, -0.3, 10deg], rate: 3/min, for: 3s}
  ground:
    - wheels_slip: {side: left, share: 0.3, rate: 3/min, for: 3s}
    - wheels_stuck: {rate: 3/min, for: 4s}
    - obstacle_appears: {ahead: 1.5, rate: 3/min, for: 20s}
seeds: 20
