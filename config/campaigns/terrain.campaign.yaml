version: 1
doc: >
  The belief graph and its two baselines, after Ginting et al., with three qualities of sensor and a new course for each
  seed. Seeds from 1000 were used for tuning.
mission: terrain_goto
world: course
reseed: true
robots: [terrain/poor.yaml, terrain/fair.yaml, terrain/good.yaml]
vary: {policy: [sbg, conservative, optimistic]}
seeds: 100
max_time: 1h
