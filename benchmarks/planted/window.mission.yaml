version: 1
doc: A weakness has been planted. The battery is read once, with no second try.
tree:
  sequence:
    - wait: 17s
    - check: $robot.battery > 0.1
    - wait: 10s
