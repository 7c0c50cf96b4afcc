version: 1
doc: >
  Local-global switching and its three baselines, after Ott et al.: 20 minutes in generated worlds that are too large to
  finish. All have the same roadmaps, planners and risk sensor. Seeds from 100 were used for tuning.
set: {time_budget: 20min, come_home: false, map_file: ""}
worlds:
  - {name: maze, world: exploration/maze.yaml, reseed: true}
  - {name: subway, world: exploration/subway.yaml, reseed: true}
  - {name: cave, world: exploration/cave.yaml, reseed: true}
missions:
  - {name: switching, mission: explore}
  - {name: paper's rule, mission: explore, set: {preset: paper}}
  - {name: hierarchical, mission: explore_hierarchical}
  - {name: next best view, mission: explore_next_best_view}
  - {name: frontier, mission: explore_frontier}
seeds: 20
