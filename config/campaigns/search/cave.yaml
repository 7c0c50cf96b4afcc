version: 1
generate: {kind: cave, size: [45, 45]}
known_map: false
light: {level: 0}
objects: {scatter: 30}
