version: 1
doc: A small place with a little of everything, so that a run is short.
generate: {kind: cave, seed: 3, size: [12, 10]}
known_map: false
light: {level: 0.1}
objects: {scatter: 3}
hazard: {sources: [{at: [11, 9, 1.5], strength: 5000}]}
