import pytest

from mission_exec import InputError, load_mission, validate_mission


def test_one_pass_reports_every_error_with_its_place(folder):
    found = folder.problems(
        """
        version: 1
        include: [absent.yaml]
        world: warehouse
        tree:
          sequence:
            - navigat: {to: a}
            - navigate: {too: a}
            - navigate
            - invert
            - wait: soon
            - log: $nobody
            - spin: {angle: 1, angle: 2}
            - navigate: [10, 6.5]
            - navigate: dokc
        """
    )
    assert found == [
        f"2:11: cannot read '{folder.path}/absent.yaml': no such file",
        "6:7: unknown node 'navigat'; did you mean 'navigate'?",
        "7:18: navigate has no port 'too'; did you mean 'to'?",
        "8:7: navigate needs 'to': where to go (pose)",
        "9:7: invert needs 'child': a node",
        "10:13: wait.duration: expected a duration such as 90, 90s or 1.5min, got 'soon'",
        "11:12: nothing writes the variable 'nobody'",
        "12:24: duplicate key 'angle'; it is first on line 12",
        "13:17: the goal [10, 6.5] is in a wall",
        "14:17: unknown place 'dokc'; did you mean 'dock'?",
    ]


@pytest.mark.parametrize(
    ("body", "expected"),
    [
        ("", "1:1: the mission needs a 'tree'"),
        ("tree: succeed\nparms: {}", "3:1: unknown key 'parms'; did you mean 'params'?"),
        ("tree: [succeed, fail]", "put the nodes under 'sequence:'"),
        ("tree: Succeed", "did you mean 'succeed'?"),
        ("tree: {sequence: []}", "needs at least 1"),
        ("tree: {sequence: succeed}", "expected a list of nodes"),
        ("tree: {succeed: 3}", "succeed takes no value"),
        (
            "tree:\n  navigate:\n  to: dock",
            "4:3: a node has one key, its type; 'to' is a second: indent it under 'navigate'",
        ),
        ("tree: {invert: [succeed, fail]}", "invert takes one child"),
        ("tree: {invert: {check: true}}", "'check' is a node: put it under 'child:'"),
        ("tree: {parallel: {successes: 3, children: [succeed]}}", "only 1 children"),
        ("tree: {retry: {attempts: 0, child: fail}}", "must be at least 1"),
        ("tree: {retry: {attempts: 1.5, child: fail}}", "whole number"),
        ("tree: {wait: -1s}", "cannot be negative"),
        ("tree: {wait: .nan}", "expected a duration"),
        ("tree: {back_up: '0,5'}", "write decimals with a point"),
        ("tree: {set: {x: .nan}}", "finite number"),
        ("tree: {set: {robot: 1}}", "has a meaning in expressions"),
        ("tree: set", "needs a 'variable: value' pair"),
        ("tree: {fail: Door Locked}", "snake_case"),
        ("tree: {log: {message: hi, level: loud}}", "expected one of info, warning"),
        ("tree: {log: [a, b]}", "expected text"),
        ("tree: {navigate: [1, 2, 3, 4]}", "expected a pose"),
        ("tree: {navigate: [$mission.time]}", "expected a pose"),
        ("tree: {navigate: [$mission.time, east]}", "finite number"),
        ("tree: {check: robot.battery < 1}", "an expression starts with '$'"),
        ("tree: {check: $robot.batery < 1}", "did you mean 'battery'?"),
        ("tree: {check: $failure == 'x'}", "'failure' needs a field"),
        ("tree: {check: $failure.reason == stuck}", "text in an expression needs quotes"),
        ("tree: {check: $1 < 2 && true}", "write 'and', 'or' and 'not'"),
        ("tree: {check: $robot.battery}", "expected bool, but $robot.battery is float"),
        ("tree: {check: $robot.battery > '20%'}", "only numbers can be ordered"),
        ("tree: {for_each: {in: [1], child: {for_each: {in: [2], child: succeed}}}}", "also sets 'item'"),
        ("params: {b: {typ: float, defualt: 3}}\ntree: succeed", "did you mean 'type'?"),
        ("world: warehouse\nplaces: {p: [10, 6.5]}\ntree: {navigate: $places.p}", "is in a wall"),
        ("tree:\xa0\n  sequence: [succeed]", "line 2 has a no-break space"),
        ("tree: {at: $places.nowhere}", "unknown place 'nowhere'"),
        ("tree: {for_each: {in: [1], as: $x, child: succeed}}", "without '$'"),
        ("tree: {for_each: {in: [dock, dokc], child: {navigate: $item}}}", "2:30: unknown place 'dokc'"),
        ("tree: {for_each: {in: [1, -1], child: {wait: $item}}}", "2:27: wait.duration: a duration cannot be negative"),
        ("params: {n: 3}\ntree: {navigate: $n}", "expected pose, but $n is number"),
        ("params: {n: {type: flaot}}\ntree: succeed", "did you mean 'float'?"),
        ("params: {n: {type: int, default: 9, max: 5}}\ntree: succeed", "must be at most 5"),
        ("params: {n: $other}\ntree: succeed", "a default is a plain value"),
        ("params: {n: 1}\nsubtrees: {s: {tree: {log: $n}}}\ntree: s", "sees only its own params"),
        ("subtrees: {s: {outputs: [x], tree: succeed}}\ntree: s", "nothing in 's' writes its output 'x'"),
        ("subtrees: {wait: {tree: succeed}}\ntree: succeed", "'wait' is a node type"),
        ("subtrees: {s: {}}\ntree: s", "needs a 'tree'"),
        ("subtrees: {s: {tree: s}}\ntree: s", "subtree cycle: s -> s"),
        ("subtrees: {a: {tree: {invert: [b]}}, b: {tree: {once: [a]}}}\ntree: a", "subtree cycle: a -> b -> a"),
        ("tree: &loop {invert: [*loop]}", "makes a cycle"),
        ("tree: !!python/object/apply:os.getcwd {succeed: }", "is not supported"),
        ("tree:\n\tsucceed", "not tabs"),
        ("tree: succeed\n---\ntree: fail", "a second YAML document"),
        ("world: warehous\ntree: succeed", "did you mean 'warehouse'?"),
        ("world: warehouse\ntree: {navigate: [27, 7]}", "keep-out zone"),
        ("world: warehouse\ntree: {navigate: [-5, 7]}", "is off the map, which spans x 0 to 30 and y 0 to 18"),
    ],
)
def test_one_mistake_gives_one_message(folder, body, expected):
    found = folder.problems(f"version: 1\n{body}")
    assert len(found) == 1 and expected in found[0], found


def test_a_newer_format_is_refused_and_nothing_else_is_said(folder):
    (found,) = folder.problems("version: 2\nnovelty: 1\ntree: {teleport: moon}")
    assert found.startswith("1:10: this mission has format version 2") and "upgrade" in found
    assert "add 'version: 1'" in folder.problems("tree: succeed")[0]


def test_a_misspelt_loop_does_not_hide_or_invent_errors_below(folder):
    found = folder.problems("version: 1\ntree: {for_eech: {in: [1], as: x, child: {sequence: [{log: $x}, wiat]}}}")
    assert [message.split("; ")[1] for message in found] == ["did you mean 'for_each'?", "did you mean 'wait'?"]


def test_an_include_cycle_prints_its_chain(folder):
    folder.write("lib/a.yaml", "version: 1\ninclude: [b.yaml]")
    folder.write("lib/b.yaml", "version: 1\ninclude: [../mission.yaml]")
    found = folder.problems("version: 1\ninclude: [lib/a.yaml]\ntree: succeed")
    assert found == ["lib/b.yaml:2:11: include cycle: mission.yaml -> a.yaml -> b.yaml -> mission.yaml"]


def test_two_files_cannot_define_one_subtree(folder):
    (found,) = folder.problems("version: 1\ninclude: common\nsubtrees: {reach: {tree: succeed}}\ntree: succeed")
    assert "already defined" in found and "common.yaml" in found


def test_a_bad_stop_is_reported_where_it_was_given():
    (found,) = validate_mission("patrol", params={"route": ["a", [10, 6.5]]})
    assert str(found) == "params['route']: the goal [10, 6.5] is in a wall"


def test_a_required_parameter_is_needed_to_run_but_not_to_validate(folder):
    path = folder.mission({"navigate": "$goal"}, params={"goal": {"type": "pose"}})
    assert validate_mission(path) == []
    with pytest.raises(InputError, match="--set goal=VALUE"):
        load_mission(path)


@pytest.mark.parametrize(
    ("tree", "expected"),
    [
        ("reactive_sequence: [spin, back_up]", "2:28: warning: 'spin' starts again whenever it ends"),
        ("reactive_fallback: [{retry: [go_home]}, spin]", "or use 'fallback'"),
        (
            "reactive_fallback: [{sequence: [{battery_below: 0.2}, charge]}, {repeat: {resume: true, child: spin}}]",
            "does not resume",
        ),
        ("reactive_fallback: [{sequence: [{battery_below: 0.2}, charge]}, spin]", None),
        ("reactive_sequence: [{once: [spin]}, back_up]", None),
        ("sequence: [spin, back_up]", None),
        ("guard: [{wait: 1}, spin]", "'wait' starts again"),
        ("reactive_sequence: [{rate: {every: 1, child: spin}}, back_up]", "'spin' starts again"),
    ],
)
def test_traps_in_reactive_composites_are_warnings(folder, tree, expected):
    found = folder.problems(f"version: 1\ntree: {{{tree}}}")
    assert len(found) == bool(expected) and all(expected in warning for warning in found)


def doubling_aliases():
    lines = [f"  s{n}: {{tree: &a{n} {{sequence: [*a{n - 1}, *a{n - 1}]}}}}" for n in range(1, 60)]
    return "\n".join(["subtrees:", "  s0: {tree: &a0 succeed}", *lines, "tree: *a59"])


def chained_subtrees(count, body):
    lines = [f"  s{n}: {{tree: {body.replace('X', f's{n - 1}')}}}" for n in range(1, count)]
    return "\n".join(["subtrees:", "  s0: {tree: succeed}", *lines, f"tree: s{count - 1}"])


PAST_THE_LIMITS = {
    "2 MiB": "tree: succeed\n" + "#" * 3_000_000,
    "500,000 values": doubling_aliases(),
    "50,000 nodes": chained_subtrees(30, "{sequence: [X, X]}"),
    "64 levels": chained_subtrees(3000, "X"),
    "200 levels": "tree: " + "[" * 100_000,
    "1,000 characters": "tree: {check: $" + "1 + " * 1000 + "1 > 0}",
    "32 levels": "tree: {check: $" + "not " * 200 + "true}",
}


@pytest.mark.parametrize("limit", PAST_THE_LIMITS)
def test_input_past_a_limit_is_refused_by_name(folder, limit):
    found = folder.problems("version: 1\n" + PAST_THE_LIMITS[limit])
    assert len(found) == 1 and f"limit of {limit}" in found[0], found[:3]


def test_a_chain_of_includes_has_a_limit(folder):
    for number in range(30):
        folder.write(f"{number}.yaml", f"version: 1\ninclude: {number + 1}.yaml")
    assert "limit of 16" in folder.problems("version: 1\ninclude: 0.yaml\ntree: succeed")[0]


def test_a_flood_of_errors_is_cut_short(folder):
    found = folder.problems("version: 1\ntree:\n  sequence:\n" + "    - nope\n" * 20_000)
    assert len(found) == 201 and "too many errors" in found[-1]
