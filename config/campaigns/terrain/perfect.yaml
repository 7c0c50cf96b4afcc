version: 1
name: perfect
terrain: {confusion: 1}
