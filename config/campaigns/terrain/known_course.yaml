version: 1
generate: {kind: course, size: [60, 26]}
terrain: {survey: exact}
