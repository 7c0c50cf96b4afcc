version: 1
doc: A room of 8 x 5 m, with a source in its far corner.
map: ../../worlds/maps/empty.yaml
start: [-19, -19, 0]
obstacles:
  - {at: [-11.5, -17], size: [1, 7]}
  - {at: [-16, -14.5], size: [9, 1]}
hazard:
  sources: [{at: [-13, -16, 1.5], strength: 5000}]
