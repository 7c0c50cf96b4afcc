version: 1
doc: The same courses with the good sensor, and with the default cost of a fall, which is six times as high.
mission: terrain_goto
world: course
reseed: true
robot: good.yaml
seeds: 30
max_time: 1h
