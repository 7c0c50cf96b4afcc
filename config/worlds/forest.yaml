version: 1
generate: {kind: forest, seed: 1, size: [30, 30]}
