version: 1
doc: The unloader gives up once, and the second attempt works.
mission: deliver
faults:
  - call_fail: {target: unload, when: {starts: call_action}, for: 1s}
expect:
  outcome: success
  in_order: [{fails: call_action, reason: aborted}, succeeds: call_action]
