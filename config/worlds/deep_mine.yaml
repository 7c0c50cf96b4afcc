version: 1
doc: An unmapped, dark mine with hot spots, rubble and stairs, objects to find, and a radio at its entrance.
generate: {kind: cave, seed: 12, size: [21, 21]}
known_map: false
light: {level: 0.05}
hazard: {random: spots, seed: 12}
terrain: {scatter: {stair: 0.06, rubble: 0.06}, seed: 12}
objects: {scatter: 8, seed: 12}
radio: {range: 25}
