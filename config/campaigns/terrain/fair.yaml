version: 1
name: fair
terrain: {confusion: 0.85, look: {confusion: 0.95}}
