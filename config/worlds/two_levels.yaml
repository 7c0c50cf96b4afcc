version: 1
doc: Two levels, joined by a far ramp and by what an earlier robot thought were probably stairs.
map: maps/two_levels.yaml
start: [3.5, 2, 90deg]
places: {goal: [3.5, 13], ramp: [25.4, 7.5], stairs: [3.5, 7.5]}
terrain:
  survey: exact
  patches:
    - {at: [3.5, 7.5], size: [3.2, 5], kind: stair, seems: {stair: 0.6, rubble: 0.4}}
