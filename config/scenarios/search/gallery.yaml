version: 1
doc: A dark passage, 40 m long and 3 m wide.
map: ../../worlds/maps/empty.yaml
start: [-19, 0, 0]
known_map: false
obstacles:
  - {at: [0, 2], size: [41, 1]}
  - {at: [0, -2], size: [41, 1]}
light: {level: 0}
