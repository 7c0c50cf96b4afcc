version: 1
doc: A weakness has been planted. The recovery from a jam does not itself survive a lost lidar.
tree:
  sequence:
    - fallback:
        - spin: {angle: 1000deg, patience: 0.5s}
        - sequence: [wait: 3s, guard: {condition: "$fresh('scan')", reason: blind, child: {wait: 0.5s}}, wait: 1s]
    - wait: 10s
