version: 1
doc: >
  Every pair of planners alone, and fallback in both modes, on three courses after those of Molnar et al. The robot has
  no map. A single pair has the same remedies as fallback; only the paper's rule runs without them.
unknown_map: true
max_time: 10min
worlds:
  - name: easy loop
    world: warehouse
    set: {route: [[12, 3], [23, 3], [23.3, 14.2], [15.2, 14.2], [7.3, 14.2], [7.3, 8.5], start]}
  - {name: hard loop, world: warehouse, set: {route: [b, start]}}
  - {name: forest, world: forest, reseed: true, set: {route: [d, goal]}}
missions:
  - {name: sequential, mission: planners/route.yaml, set: {mode: sequential}}
  - {name: parallel, mission: planners/route.yaml, set: {mode: parallel}}
  - {name: paper sequential, mission: planners/paper_route.yaml, set: {mode: sequential}}
  - {name: paper parallel, mission: planners/paper_route.yaml, set: {mode: parallel}}
  - {name: astar/pursuit, mission: planners/route.yaml, set: {order: [astar/pursuit]}}
  - {name: astar/mppi, mission: planners/route.yaml, set: {order: [astar/mppi]}}
  - {name: astar/trajopt, mission: planners/route.yaml, set: {order: [astar/trajopt]}}
  - {name: astar/receding, mission: planners/route.yaml, set: {order: [astar/receding]}}
  - {name: lattice/pursuit, mission: planners/route.yaml, set: {order: [lattice/pursuit]}}
  - {name: lattice/mppi, mission: planners/route.yaml, set: {order: [lattice/mppi]}}
  - {name: lattice/trajopt, mission: planners/route.yaml, set: {order: [lattice/trajopt]}}
  - {name: lattice/receding, mission: planners/route.yaml, set: {order: [lattice/receding]}}
  - {name: lazy_prm/pursuit, mission: planners/route.yaml, set: {order: [lazy_prm/pursuit]}}
  - {name: lazy_prm/mppi, mission: planners/route.yaml, set: {order: [lazy_prm/mppi]}}
  - {name: lazy_prm/trajopt, mission: planners/route.yaml, set: {order: [lazy_prm/trajopt]}}
  - {name: lazy_prm/receding, mission: planners/route.yaml, set: {order: [lazy_prm/receding]}}
  - {name: straight/pursuit, mission: planners/route.yaml, set: {order: [straight/pursuit]}}
  - {name: straight/mppi, mission: planners/route.yaml, set: {order: [straight/mppi]}}
  - {name: straight/trajopt, mission: planners/route.yaml, set: {order: [straight/trajopt]}}
  - {name: straight/receding, mission: planners/route.yaml, set: {order: [straight/receding]}}
fault_sets:
  none: []
  injected: planners/faults.yaml
seeds: 20
