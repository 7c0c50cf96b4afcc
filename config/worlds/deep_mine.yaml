version: 1
doc: An unmapped, dark mine with hot spots, rubble and stairs, objects to find, and a radio at its entrance.
generate: {kind: cave, seed: 1, size: [21, 21]}
known_map: false
light: {level: 0.05}
hazard: {random: spots, seed: 1}
terrain: {scatter: {stair: 0.06, rubble: 0.06}, seed: 1}
objects: {scatter: 8, seed: 1}
radio: {range: 25}
