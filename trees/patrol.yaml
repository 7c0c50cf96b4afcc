version: 1
name: patrol
doc: Visit a route's stops in order. When the battery is low, go home, charge, and carry on from the same stop.
world: warehouse
include: [common]

params:
  route: {type: "list[pose]", default: [a, b, c, d], doc: Stops to visit in order}
  laps: {type: int, default: 1, min: 1, doc: How many times to go round}
  reserve: {type: float, default: 0.25, min: 0, max: 0.9, doc: The charge at which to go home}
  charge_to: {type: float, default: 0.95, min: 0, max: 1, doc: The charge at which to set off again}
  order:
    type: list[planner_pair]
    default: [astar/pursuit, lattice/mppi, lazy_prm/receding]
    doc: The planners to use, the preferred pair first
  mode: {type: text, default: sequential, choices: [sequential, parallel], doc: Whether one pair runs or all}
  server_patience: {type: duration, default: 2min, unit: s, doc: How long to wait for Nav2's servers if they go away}

tree:
  reactive_sequence:
    - stay_charged: {reserve: $reserve, charge_to: $charge_to, server_patience: $server_patience}
    - repeat:
        times: $laps
        resume: true
        child:
          for_each:
            in: $route
            as: stop
            resume: true
            keep_going: true
            report: waypoints
            child:
              reach: {goal: $stop, order: $order, mode: $mode, server_patience: $server_patience}
