version: 1
doc: Racks and offices, with pallets that the map lacks, a person walking, a keep-out zone and a battery that is low.
map: maps/warehouse.yaml
keepout: maps/warehouse_keepout.yaml
start: [2, 2, 0]
dock: [1, 2, 180deg]
battery: 0.258
places:
  a: [26, 2]
  b: [27.5, 15.5]
  c: [13, 11.25]
  d: [2.5, 15.5]
  goal: [27.5, 15.5]
obstacles:
  - {at: [10, 2.1, 20deg], size: [1.2, 0.8]}
  - {at: [18, 11.25], size: [0.8, 1.6]}
  - {at: [24.2, 9], radius: 0.35}
  - {path: [[6.5, 4], [6.5, 16]], radius: 0.3, speed: 0.7}
