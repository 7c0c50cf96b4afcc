version: 1
doc: The same courses with a sixth of the default cost of a fall, and also with a sensor that never errs nearby.
mission: terrain_goto
world: course
reseed: true
robots: [poor.yaml, fair.yaml, good.yaml, perfect.yaml]
set: {fall_cost: 10min}
seeds: 100
max_time: 1h
