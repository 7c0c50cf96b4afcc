version: 1
doc: The operator's abort is sent while the link is down. The robot carries on alone until it arrives.
mission: goto
world: warehouse
seeds: 3
faults:
  - link_loss: {at: 3s, for: 10s}
  - operator_abort: {at: 5s}
expect:
  outcome: aborted
  in_order: [$not robot.link, operator_abort, fault_ends: link_loss, state: stopping]
  metrics: {time_s: {min: 13, max: 14}}
  always: [$robot.collisions == 0]
