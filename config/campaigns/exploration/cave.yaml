version: 1
generate: {kind: cave, size: [140, 140]}
known_map: false
risk: {scatter: 0.2}
