# Fault scripts are played against a mission. This is the one that `mission-exec sim` gives them.
version: 1
name: sim
world: warehouse
tree:
  wait: 100000h
