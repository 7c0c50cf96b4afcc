version: 1
generate: {kind: maze, size: [80, 80]}
known_map: false
risk: {scatter: 0.2}
