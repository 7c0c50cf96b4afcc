version: 1
generate: {kind: cave, seed: 1, size: [30, 30]}
