version: 1
doc: Found by stress. Misplaced scans put a viewpoint into the rock, and the robot must not drive laps to get to it.
mission: search_cover_only
world: ../../stress/den.yaml
set: {map_file: ""}
max_time: 3min
faults:
  - sensor_freeze: {sensor: lidar, at: 17.8, for: 7.3}
  - sensor_noise: {sensor: lidar, sigma: 0.0382, at: 18.2, for: 5.08}
expect:
  outcome: success
  metrics: {collisions: 0}
