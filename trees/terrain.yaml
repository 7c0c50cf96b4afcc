version: 1
doc: "Subtrees for ground that needs more than one controller. Use them with `include: [terrain]`."
include: [common]

subtrees:
  walk:
    doc: Changes to the gait for flat ground.
    tree: {call_service: {service: gait/walk, type: &trigger std_srvs/srv/Trigger, timeout: 30s}}

  climb:
    doc: Changes to the gait for stairs.
    tree: {call_service: {service: gait/climb, type: *trigger, timeout: 30s}}

  crawl:
    doc: Changes to the gait for rubble.
    tree: {call_service: {service: gait/crawl, type: *trigger, timeout: 30s}}

  look_at_ground:
    doc: Has the robot take a close look at the ground round it.
    tree: {call_service: {service: terrain/look, type: *trigger, timeout: 1min}}
