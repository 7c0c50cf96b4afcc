version: 1
doc: As two_levels, but the stairs have collapsed.
map: ../../worlds/maps/two_levels.yaml
start: [3.5, 2, 90deg]
places: {goal: [3.5, 13], ramp: [25.4, 7.5], stairs: [3.5, 7.5]}
terrain:
  survey: exact
  patches:
    - {at: [3.5, 7.5], size: [3.2, 5], kind: rubble, seems: {stair: 0.6, rubble: 0.4}}
