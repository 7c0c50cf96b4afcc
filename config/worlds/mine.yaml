version: 1
doc: A cave with rubble, slopes and drops, of which the robot has no map.
generate: {kind: cave, seed: 1, size: [42, 28]}
known_map: false
risk: {scatter: 0.2, seed: 1}
