version: 1
doc: A weakness has been planted. Three delays, each of which it survives, can together make it late.
tree:
  retry: {attempts: 9, child: {spin: {angle: 1500deg, patience: 5s}}}
