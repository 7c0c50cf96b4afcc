version: 1
doc: All five methods, in a new mine for each seed. Seeds from 1000 were used for tuning.
mission: subterranean
world: deep_mine
reseed: true
set: {map_file: "", hazard_file: ""}
seeds: 100
expect:
  outcome: success
  at_end: {enters: start}
  metrics: {collisions: 0, falls: 0, unsafe: 0, time_s: {max: 30min}}
