version: 1
doc: >
  The hypergame and its two baselines, after Dharmadhikari et al.: ten minutes each, in worlds that exploring alone can
  about finish in that time. Seeds from 100 were used for tuning.
set: {time_budget: 10min, come_home: false, map_file: ""}
worlds:
  - {name: dark cavern, world: search/cavern.yaml, reseed: true}
  - {name: dark cave, world: search/cave.yaml, reseed: true}
  - {name: lit building, world: search/building.yaml, reseed: true}
missions:
  - {name: hypergame, mission: search}
  - {name: paper's rules, mission: search, set: {preset: paper}}
  - {name: exploring alone, mission: search_explore_only}
  - {name: coverage alone, mission: search_cover_only}
seeds: 10
