version: 1
doc: The gate stays shut for longer, and the robot waits for it.
mission: deliver
faults:
  - topic_message: {target: gate_open, message: {data: false}, for: 50s}
expect:
  outcome: success
  in_order: [fault_ends: topic_message, starts: call_action]
