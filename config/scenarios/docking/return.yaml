version: 1
doc: Drives home and charges a little.
world: warehouse
tree:
  sequence: [go_home, charge: 0.26]
