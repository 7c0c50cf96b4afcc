version: 1
doc: A gallery with a fence across it, which the lidar sees through.
map: ../../worlds/maps/empty.yaml
start: [0, 0, 0]
known_map: false
obstacles:
  - {at: [0, 2.1], size: [40, 0.2]}
  - {at: [0, -2.1], size: [40, 0.2]}
  - {at: [5, -1.6], radius: 0.05}
  - {at: [5, -1.2], radius: 0.05}
  - {at: [5, -0.8], radius: 0.05}
  - {at: [5, -0.4], radius: 0.05}
  - {at: [5, 0], radius: 0.05}
  - {at: [5, 0.4], radius: 0.05}
  - {at: [5, 0.8], radius: 0.05}
  - {at: [5, 1.2], radius: 0.05}
  - {at: [5, 1.6], radius: 0.05}
