version: 1
doc: A corridor that ends in a chamber full of rubble and props.
map: ../../worlds/maps/empty.yaml
start: [-4, 0, 0]
known_map: false
obstacles:
  - {at: [-8, 1.1], size: [24, 0.2]}
  - {at: [-8, -1.1], size: [24, 0.2]}
  - {at: [4, 3], size: [0.2, 4]}
  - {at: [4, -3], size: [0.2, 4]}
  - {at: [9, 5], size: [10, 0.2]}
  - {at: [9, -5], size: [10, 0.2]}
  - {at: [14, 0], size: [0.2, 10]}
  - {at: [6.5, 0.8, 0.4], size: [0.6, 1.6]}
  - {at: [7, -2, -0.5], size: [0.6, 2]}
  - {at: [9.5, -0.3], size: [0.6, 2.4]}
  - {at: [9, 3, 1], size: [0.6, 2]}
  - {at: [11.5, -3, 0.8], size: [0.6, 2]}
risk:
  patches: [{at: [9, 0], size: [10, 10], level: 0.7}]
