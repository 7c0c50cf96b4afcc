import math

import pytest

PARAMS = {"plan": {"risk": 0.25, "name": "x"}, "stops": [3, 4, 5], "goal": {"type": "pose", "default": "dock"}}


def evaluate(folder, expression):
    result = folder.start({"set": {"answer": expression}}, {"params": PARAMS}).finish()
    return result.variables.get("answer", result.reason)


@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        ("$plan.risk * 2", 0.5),
        ("$plan['name']", "x"),
        ("$stops[-1] + $stops[0]", 8),
        ("$1 < len(stops) <= 3 and not false", True),
        ("$7 // 2 + 7 % 2 - 2 ** 2", 0),
        ("$4 in stops or 1 / 0 > 1", True),
        ("$'yes' if robot.battery > 0.5 else 'no'", "yes"),
        ("$text('costs $5 at ', goal.name)", "costs $5 at dock"),
        ("$goal == 'dock' and goal == places.home and goal.y == 2", True),
        ("$distance(goal)", math.sqrt(5)),
        ("$distance([0, 0], [3, 4])", 5),
        ("$max(stops) + min(1, 2) + round(1.26, 1)", 7.3),
        ("$stops + [6]", [3, 4, 5, 6]),
        ("$robot.nearest", 5),
        ("$[fresh('scan'), fresh('sonar'), known(plan.cost), known(stops[9])]", [True, False, False, False]),
        ("$input('sonar')", "missing_input"),
        ("$1 / 0", "bad_value"),
        ("$stops[7]", "bad_value"),
        ("$plan.cost", "bad_value"),
        ("$plan.name < 3", "bad_value"),
        ("$not stops", "bad_value"),
        ("$plan.name * 999999999", "bad_value"),
        ("$9 ** 9 ** 9", "bad_value"),
        ("$goal.as_list", "bad_value"),
    ],
)
def test_values(folder, expression, expected):
    assert evaluate(folder, expression) == pytest.approx(expected)


@pytest.mark.parametrize(
    "expression",
    [
        "__import__('os').getcwd()",
        "open('x')",
        "mission.time.__class__",
        "'a'.upper()",
        "[x for x in [1]]",
        "(lambda: 1)()",
        "f'{1}'",
        "(x := 1)",
        "1 << 99",
        "1 is 1",
        "max(*[1])",
        "None",
        "1e999",
        "1; 2",
        "",
    ],
)
def test_what_is_outside_the_grammar_is_refused(folder, expression):
    (found,) = folder.problems(f'version: 1\ntree:\n  log: "${expression}"')
    assert found.startswith("3:8: log.message:")


@pytest.mark.parametrize("test", ["$x < 1", "$not x > 1", "$x != 1", "$plan.risk != 1", "$not (plan.risk in [1])"])
def test_nan_is_never_an_answer(folder, test):
    run = folder.start({"sequence": [{"wait": 0.1}, {"check": test}]}, {"params": {"x": 0, "plan": {}}}).tick()
    run.variables.update(x=math.nan, plan={"risk": math.nan})
    assert run.finish().reason == "invalid_input"


@pytest.mark.parametrize(
    ("first", "step"),
    [(2, "$x * x"), ("a", "$x + x"), ([1], "$[x, x]"), ([1], ["$x"]), ({"a": 1}, {"a": "$x", "b": "$x"})],
)
def test_a_value_that_a_loop_keeps_growing_fails_instead_of_filling_memory(folder, first, step):
    result = folder.start({"repeat": [{"set": {"x": step}}]}, {"params": {"x": first}}, max_time=10).finish()
    assert result.reason == "bad_value"
