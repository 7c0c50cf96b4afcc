version: 1
name: deliver
doc: Take a load to a place, wait for the gate there, unload and come home. It shows how to use a robot's other programs.
world: warehouse
include: [common]

params:
  goal: {type: pose, default: a, doc: Where to unload}

# What the simulator answers. On a robot the real servers and topics do.
answers:
  beacon: {result: {success: true}}
  unload: {takes: 4s}
  gate_open: [{message: {data: false}}, {at: 30s, message: {data: true}}]

tree:
  finally:
    child:
      sequence:
        - call_service: {service: beacon, type: std_srvs/srv/SetBool, request: {data: true}}
        - reach: {goal: $goal}
        - wait_for_message: {topic: gate_open, type: std_msgs/msg/Bool, field: data, to: is_open, until: $is_open, timeout: 1min}
        - retry:
            attempts: 2
            delay: 3s
            child:
              call_action: {action: unload, type: my_robot_msgs/action/Unload, timeout: 30s}
        - reach: {goal: home}
    cleanup:
      call_service: {service: beacon, type: std_srvs/srv/SetBool, request: {data: false}}
