"""Random trees of every control node, over scripted leaves."""

from support import probe

PLAN = {"discrepancy": 0, "history": 5}


def shapes(draw, child, may_skip=True):
    def several(least=1):
        return [child() for _ in range(draw.randint(least, 3))]

    def flag():
        return draw.random() < 0.5

    def condition():
        return child() if flag() else f"$mission.ticks % {draw.randint(2, 5)} != 0"

    return {
        "sequence": lambda: {"children": several(), "resume": flag()},
        "reactive_sequence": several,
        "fallback": several,
        "reactive_fallback": several,
        "round_robin": several,
        "pipeline": several,
        "recovery": lambda: several(2),
        "planner_fallback": lambda: {
            "child": child(),
            "recovery": several(0),
            "timeout": draw.choice([0.3, 60]),
            "local_planner": "chosen",
        },
        "local_global_switch": lambda: {
            "local_plan": {**PLAN, "utility": f"$mission.ticks % {draw.randint(3, 7)}", "risk": "$mission.ticks % 4"},
            "global_plan": {**PLAN, "utility": 2, "risk": "$mission.ticks % 3"},
            "local": child(),
            "global": child(),
            "max_risk": draw.choice([1.5, 9]),
            "dwell": draw.choice([0, 0.3]),
        },
        "hypergame_choice": lambda: {
            "seen": f"$mission.ticks % {draw.randint(3, 7)} / 6",
            "corridor": 0.5,
            "darkness": "$mission.ticks % 2",
            "round": draw.choice([0, 0.2, 0.5]),
            **{behavior: child() for behavior in ("explore", "sparse", "dense")},
        },
        "sbg_controller": lambda: {
            "controllers": {gait: child() for gait in ("walk", "climb", "crawl")},
            "look": child(),
            "retry_delay": 0.3,
            **({"child": child()} if flag() else {"goal": [2, 0]}),
        },
        "bind_topic": lambda: {"topic": "door", "type": "std_msgs/Bool", "to": "door", "child": child()},
        "parallel": lambda: {"children": several(2), "successes": draw.randint(1, 2)},
        "switch": lambda: {"value": "$mission.ticks // 2 % 3", "cases": {0: child(), 1: child()}, "reactive": flag()},
        "if": lambda: {"condition": condition(), "then": child(), "else": child(), "reactive": flag()},
        "guard": lambda: {"condition": condition(), "child": child()},
        "finally": lambda: {"child": child(), "cleanup": child(), "deadline": draw.choice([0, 0.3, 0.6])},
        "retry": lambda: {"attempts": 3, "delay": draw.choice([0, 0.2]), "child": child()},
        "repeat": lambda: {"times": 3, "resume": flag(), "child": child()},
        "for_each": lambda: {
            "in": [1, 2],
            "as": f"item_{draw.getrandbits(40)}",
            "resume": flag(),
            "keep_going": flag() and may_skip,
            "child": child(),
        },
        "timeout": lambda: {"after": draw.choice([0, 0.2, 0.5]), "child": child()},
        "rate": lambda: {"every": 0.3, "cache": flag(), "child": child()},
        "once": lambda: [child()],
        "invert": lambda: [child()],
        "force_success": lambda: [child()],
        "force_failure": lambda: [child()],
    }


def random_tree(draw, subtrees, depth, letters="SFRD", without=()):
    if depth == 0 or draw.random() < 0.1:
        script = "".join(draw.choices(letters, [2, 2, 3, 4], k=draw.randint(2, 9)))
        return probe(f"p{draw.getrandbits(40)}", script, speed=draw.uniform(0.1, 1), reason=draw.choice(["", "stuck"]))
    options = shapes(
        draw, lambda: random_tree(draw, subtrees, depth - 1, letters, without), "keep_going" not in without
    )
    kind = draw.choice([*(kind for kind in options if kind not in without), "finally", "finally", "reactive_fallback"])
    tree = {kind: options[kind]()}
    if draw.random() < 0.1:
        subtrees[name := f"subtree_{len(subtrees)}"] = {"tree": tree}
        return name
    return tree
