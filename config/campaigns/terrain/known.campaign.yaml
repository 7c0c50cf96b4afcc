version: 1
doc: The same courses for a robot that knows the terrain. It is given an exact survey, and its sensor never errs nearby.
mission: terrain_goto
world: known_course.yaml
reseed: true
robot: perfect.yaml
vary: {policy: [optimistic]}
seeds: 100
max_time: 1h
