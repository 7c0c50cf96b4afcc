version: 1
name: poor
terrain: {confusion: 0.7, look: {confusion: 0.9}}
