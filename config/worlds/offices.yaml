version: 1
doc: A floor of offices whose eastern half is dark, with objects to find.
generate: {kind: building, seed: 1, size: [36, 15]}
known_map: false
light:
  patches: [{at: [27.5, 7.5], size: [17, 15], level: 0.05}]
objects: {scatter: 8}
