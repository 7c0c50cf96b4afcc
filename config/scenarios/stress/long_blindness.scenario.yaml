version: 1
doc: Found by stress. Two dropouts in a row outlast `input_timeout`, and then it is right to stop, and to say why.
mission: terrain_goto
world: two_levels
max_time: 10min
seeds: [0]
faults:
- sensor_dropout: {sensor: terrain, at: 7.6, for: 5.45}
- sensor_dropout: {sensor: terrain, at: 13.5, for: 6.25}
expect:
  reason: stale_input
  metrics: {collisions: 0, falls: 0}
