version: 1
generate: {kind: maze, seed: 1, size: [20, 20]}
