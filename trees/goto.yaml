version: 1
name: goto
doc: Drive to one goal, backing off and trying again if the way stays blocked.
world: maze
include: [common]

params:
  goal: {type: pose, default: goal, doc: "Where to go: a place, [x, y] or [x, y, yaw]"}
  tolerance: {type: float, default: 0.3, min: 0.02, unit: m, doc: How near counts as there}

tree:
  reach: {goal: $goal, tolerance: $tolerance}
