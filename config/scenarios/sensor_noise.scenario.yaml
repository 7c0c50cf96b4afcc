version: 1
doc: Dust makes the lidar five times as noisy for the whole trip.
mission: goto
world: cave
seeds: 3
faults:
  - sensor_noise: {sensor: lidar, sigma: 0.05}
expect:
  outcome: success
  always: [$robot.collisions == 0]
