version: 1
doc: The unloader never answers. Both attempts time out, and the beacon is still switched off.
mission: deliver
faults:
  - call_hang: unload
expect:
  reason: call_timeout
  in_order: [fails: retry, succeeds: finally/call_service]
