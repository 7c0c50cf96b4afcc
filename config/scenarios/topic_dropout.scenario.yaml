version: 1
doc: Nothing is heard from the gate, so nothing is unloaded.
mission: deliver
faults:
  - topic_dropout: gate_open
expect:
  reason: no_message
  never: {starts: call_action}
