version: 1
generate: {kind: building, size: [50, 30]}
known_map: false
objects: {scatter: 30}
