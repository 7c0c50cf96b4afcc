"""What `parallel`, `guard` and `for_each` pass on about their children."""

import pytest

from support import probe

FAR = {"at": [9, 9]}
ROBOT_IS_FAR = {"guard": {"condition": FAR, "child": {"wait": 1}}}
UNSAFE = {"guard": {"condition": "gp_safe", "child": {"wait": 1}}}
TEST = {"if": {"condition": "$failure.reason == 'unsafe'", "then": "succeed"}}


@pytest.mark.parametrize(("failures", "reason"), [(None, ""), (1, "a_failed"), (2, "b_failed"), (3, "")])
def test_parallel_fails_when_enough_children_have(folder, failures, reason):
    children = [probe("a", "F"), probe("b", "RRF"), probe("c", "RRRRS")]
    limit = {"failures": failures} if failures else {}
    run = folder.start({"parallel": {"successes": 1, **limit, "children": children}})
    assert run.finish().reason == reason and (("c", "success") in run.journal) == (not reason)


def test_parallel_keeps_its_count_in_a_checkpoint_and_reads_one_without(folder):
    tree = {"parallel": {"successes": 1, "failures": 2, "children": [probe("a", "F"), probe("b", "RF"), {"wait": 1}]}}
    state = folder.start(tree).tick().executive.root.save_state()
    older = {key: state[key] for key in ("unfinished", "needed")}
    for saved, reason in ((state, "b_failed"), (older, "")):
        run = folder.start(tree).tick()
        run.executive.root.restore_state(saved)
        assert run.finish().reason == reason


def test_parallel_cannot_count_more_failures_than_it_has_children(folder):
    [problem] = folder.problems("version: 1\ntree: {parallel: {failures: 3, children: [succeed, succeed]}}")
    assert "'failures' is 3, but there are only 2 children" in problem
    assert folder.start({"parallel": {"failures": "$1 + 1", "children": ["succeed"]}}).finish().reason == "bad_value"


def test_a_guard_can_keep_its_conditions_reason(folder):
    assert folder.start(ROBOT_IS_FAR).finish().reason == "guard_failed"
    either = {"sequence": [{"guard": {"condition": "$mission.time < 0.5", "reason": "late", "child": "succeed"}}]}
    for condition, reason in ((FAR, "not_at_place"), (either, "late")):
        run = folder.start({"guard": {"condition": condition, "keep_reason": True, "child": {"wait": 1}}})
        assert run.finish().reason == reason
    both = "version: 1\ntree: {guard: {condition: true, reason: late, keep_reason: true, child: succeed}}"
    assert "give either 'reason' or 'keep_reason'" in folder.problems(both)[0]


def warnings_of(folder, tree):
    subtrees = {
        "guarded": {"tree": UNSAFE},
        "judge": {"params": {"why": {"type": "text"}}, "tree": {"check": "$why in ['stuck', 'unsafe']"}},
    }
    return folder.problems(folder.mission(tree, include=["hazards"], subtrees=subtrees).read_text())


@pytest.mark.parametrize(
    "tree",
    [
        {"fallback": [UNSAFE, TEST]},
        {"fallback": [UNSAFE, {"log": "$failure.reason"}]},
        {"reactive_fallback": [UNSAFE, TEST]},
        {"round_robin": [TEST, UNSAFE]},
        {"recovery": [{"repeat": [{"sequence": ["succeed", "guarded"]}]}, "back_off"]},
        {"finally": {"child": UNSAFE, "cleanup": TEST}},
        {"retry": [{"sequence": [TEST, UNSAFE]}]},
        {"fallback": [{"fallback": [UNSAFE, {"check": "$1 > 2"}]}, TEST]},
        {"fallback": [UNSAFE, {"judge": "$failure.reason"}]},
        {"fallback": [UNSAFE, {"sequence": [{"set": {"why": "$failure.reason"}}, {"check": "$why != 'unsafe'"}]}]},
        {"fallback": [{"guard": {"condition": {"sequence": [FAR, "gp_safe"]}, "child": "succeed"}}, TEST]},
        {"fallback": [UNSAFE, {"switch": {"value": "$failure.reason", "cases": {"unsafe": FAR, "guard_failed": FAR}}}]},
    ],
)
def test_a_guard_that_hides_a_wanted_reason_gets_a_warning(folder, tree):
    [warning] = [problem for problem in warnings_of(folder, tree) if "starts again" not in problem]
    assert "warning: this guard fails as 'guard_failed' and not as its condition's 'unsafe'" in warning


def test_a_test_for_the_reason_of_an_expression_gets_the_warning_too(folder):
    guard = {"guard": {"condition": "$1 > 2", "child": "succeed"}}
    [warning] = warnings_of(folder, {"fallback": [guard, {"check": "$failure.reason == 'check_failed'"}]})
    assert "its condition's 'check_failed'" in warning


@pytest.mark.parametrize(
    "tree",
    [
        UNSAFE,
        {"fallback": [UNSAFE, "go_home"]},
        {"fallback": [TEST, UNSAFE]},
        {"fallback": [{"guard": {**UNSAFE["guard"], "keep_reason": True}}, TEST]},
        {"fallback": [{"guard": {**UNSAFE["guard"], "reason": "guard_failed"}}, TEST]},
        {"fallback": [UNSAFE, {"check": "$failure.reason in ['unsafe', 'guard_failed']"}]},
        {"fallback": [{"force_success": [UNSAFE]}, TEST]},
        {"fallback": [{"fallback": [UNSAFE, "go_home"]}, TEST]},
        {"recovery": [ROBOT_IS_FAR, "back_off"]},
        {"fallback": [{"guard": {"condition": "$1 > 2", "child": "succeed"}}, {"log": "$failure.reason"}]},
        {"fallback": ["come_back_safely", "back_off"]},
    ],
)
def test_a_guard_that_hides_nothing_that_is_wanted_gets_none(folder, tree):
    assert warnings_of(folder, tree) == []


def test_a_loops_report_names_the_places(folder):
    loop = {"for_each": {"in": "$route", "keep_going": True, "report": "stops", "child": probe("visit", "FS")}}
    params = {"route": {"type": "list[pose]", "default": ["dock", [3, 4]]}}
    assert folder.start(loop, {"params": params}).finish().as_dict()["metrics"]["stops"] == [
        {"item": [1, 2, 3], "name": "dock", "status": "failed", "reason": "visit_failed"},
        {"item": [3, 4], "status": "reached"},
    ]
