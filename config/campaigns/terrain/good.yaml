version: 1
name: good
terrain: {confusion: 0.95, look: {confusion: 0.99}}
