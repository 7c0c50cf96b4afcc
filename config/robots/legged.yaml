# A robot whose sensor can hardly tell stairs from rubble, unless it stops and pitches up to look.
version: 1
name: legged
terrain:
  confusion:
    flat: {flat: 0.94, stair: 0.02, rubble: 0.02, unknown: 0.02}
    stair: {flat: 0.02, stair: 0.5, rubble: 0.46, unknown: 0.02}
    rubble: {flat: 0.02, stair: 0.46, rubble: 0.5, unknown: 0.02}
    unknown: {flat: 0.1, stair: 0.1, rubble: 0.1, unknown: 0.7}
  look: {time: 5s, confusion: 0.99}
