version: 1
doc: A corridor 20 m long, with a lit hall at its western end and a dark one at its eastern end, and an object in each.
map: ../../worlds/maps/empty.yaml
start: [-9, 0, 0]
known_map: false
obstacles:
  - {at: [0, 11], size: [20, 20]}
  - {at: [0, -11], size: [20, 20]}
  - {at: [0, 7], size: [41, 2]}
  - {at: [0, -7], size: [41, 2]}
light:
  patches: [{at: [15.5, 0], size: [11, 14], level: 0}]
objects:
  placed: [{name: backpack, at: [-10.2, 5]}, {name: survivor, at: [10.2, -5]}]
