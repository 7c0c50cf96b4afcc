version: 1
generate: {kind: subway, seed: 1, size: [50, 24]}
