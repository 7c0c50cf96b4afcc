version: 1
doc: 300 m of passages in 27 segments of flat ground, stairs and rubble, which an earlier robot has roughly surveyed.
generate: {kind: course, seed: 1, size: [60, 26]}
terrain: {survey: rough}
