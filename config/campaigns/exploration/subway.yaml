version: 1
generate: {kind: subway, size: [200, 100]}
known_map: false
