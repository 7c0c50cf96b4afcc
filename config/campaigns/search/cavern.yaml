version: 1
generate: {kind: cavern, size: [60, 60]}
known_map: false
light: {level: 0}
objects: {scatter: 30}
