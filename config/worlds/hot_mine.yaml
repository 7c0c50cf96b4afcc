version: 1
doc: An unmapped mine of 35 x 28 m, with a field of radiation.
generate: {kind: cave, size: [35, 28]}
known_map: false
hazard: {random: field, seed: 1}
