"""A `planner_fallback` whose choice is overruled further down gets a warning."""

import pytest

SUBTREES = """
subtrees:
  errand: {tree: {planner_fallback: [{later: {}}]}}
  later: {tree: {sequence: [{reach: {goal: [3, 3]}}]}}
"""


@pytest.mark.parametrize(
    ("child", "warning"),
    [
        ("{reach: {goal: [3, 3]}}", "no effect on 'reach', which has a planner_fallback of its own"),
        ("{sequence: [{reach: {goal: [3, 3]}}, go_home]}", "no effect on 'reach'"),
        ("{planner_fallback: [go_home]}", "the one under it chooses"),
        ("{go_home: {planners: astar/mppi}}", "names its own 'planners'"),
        ("{sequence: [{planner_fallback: [go_home]}, go_home]}", None),
        ("go_home, recovery: [{reach: {goal: [3, 3]}}]", None),
    ],
)
def test_an_overruled_choice_is_warned_of(folder, child, warning):
    found = folder.problems(f"version: 1\ninclude: [common]\ntree:\n  planner_fallback: {{child: {child}}}")
    if warning is None:
        assert found == []
    else:
        assert len(found) == 1 and found[0].startswith("4:3: warning") and warning in found[0]


def test_it_looks_through_subtrees_that_use_each_other(folder):
    (found,) = folder.problems(f"version: 1\ninclude: [common]\ntree: errand{SUBTREES}")
    assert "no effect on 'later'" in found
