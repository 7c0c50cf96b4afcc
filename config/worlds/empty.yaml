version: 1
doc: An empty room, 40 m square, for missions that name no world.
map: maps/empty.yaml
start: [0, 0, 0]
