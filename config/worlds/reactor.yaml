version: 1
doc: A hall of 20 x 20 m, with point sources of radiation.
generate: {kind: hall, size: [20, 20]}
hazard: {random: sources, seed: 2}
