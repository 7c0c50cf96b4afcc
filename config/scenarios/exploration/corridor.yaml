version: 1
doc: A corridor from wall to wall, with a room off its middle.
map: ../../worlds/maps/empty.yaml
start: [-6, 0, 0]
known_map: false
places: {door: [0, -1.1], room: [0, -3], west_end: [-12, 0]}
obstacles:
  - {at: [0, 1.1], size: [40, 0.2]}
  - {at: [-10.3, -1.1], size: [19.4, 0.2]}
  - {at: [10.3, -1.1], size: [19.4, 0.2]}
  - {at: [-4, -5], size: [0.2, 8]}
  - {at: [4, -5], size: [0.2, 8]}
  - {at: [0, -9], size: [8, 0.2]}
  - {at: [0, -4.5], size: [4, 0.2]}
