version: 1
doc: The den, with stairs and a radio.
generate: {kind: cave, seed: 3, size: [12, 10]}
known_map: false
light: {level: 0.1}
objects: {scatter: 3}
hazard: {sources: [{at: [11, 9, 1.5], strength: 5000}]}
terrain: {scatter: {stair: 0.05}}
radio: {range: 15}
