import pytest

from support import FakeRobot, probe


def outcome(run):
    result = run.finish()
    return result.reason or result.outcome, "".join(run.starts())


A, B, C = probe("a"), probe("b"), probe("c")


@pytest.mark.parametrize(
    ("tree", "expected"),
    [
        ({"sequence": [A, probe("b", "RRS"), C]}, ("success", "abc")),
        ({"sequence": [A, probe("b", "F"), C]}, ("b_failed", "ab")),
        ({"reactive_sequence": [A, probe("b", "RRS")]}, ("success", "abaa")),
        ({"reactive_sequence": [probe("a", "SSF"), probe("b", "R")]}, ("a_failed", "abaa")),
        ({"reactive_sequence": [probe("a", "SRS"), probe("b", "RS")]}, ("success", "abab")),
        ({"fallback": [probe("a", "RF"), probe("b", "RRS"), C]}, ("success", "ab")),
        ({"fallback": [probe("a", "F"), probe("b", "F")]}, ("b_failed", "ab")),
        ({"reactive_fallback": [probe("a", "FFS"), probe("b", "R")]}, ("success", "abaa")),
        ({"reactive_fallback": [probe("a", "FRF"), probe("b", "RF")]}, ("b_failed", "abab")),
        ({"parallel": [probe("a", "RS"), probe("b", "RRRS")]}, ("success", "ab")),
        ({"parallel": [probe("a", "R"), probe("b", "RF")]}, ("b_failed", "ab")),
        ({"parallel": {"successes": 2, "children": [probe("a", "F"), B, probe("c", "RS")]}}, ("success", "abc")),
        (
            {"parallel": {"successes": 2, "children": [probe("a", "F"), probe("b", "R"), probe("c", "RF")]}},
            ("c_failed", "abc"),
        ),
        ({"pipeline": [probe("a", "RSRRS"), probe("b", "RRRRS")]}, ("success", "abaa")),
        ({"pipeline": [probe("a", "SSF"), probe("b", "R")]}, ("a_failed", "abaa")),
        ({"repeat": {"times": 4, "child": {"round_robin": [A, probe("b", "F"), C]}}}, ("success", "abcabc")),
        ({"round_robin": [probe("a", "F"), probe("b", "F")]}, ("b_failed", "ab")),
        ({"recovery": [probe("a", "FFS"), B, C]}, ("success", "abaca")),
        ({"recovery": [probe("a", "F"), probe("b", "F"), C]}, ("a_failed", "abca")),
        ({"recovery": {"rounds": 2, "children": [probe("a", "F"), B]}}, ("a_failed", "ababa")),
        ({"retry": {"attempts": 3, "child": probe("a", "F")}}, ("a_failed", "aaa")),
        ({"retry": [probe("a", "FFFFS")]}, ("success", "aaaaa")),
        ({"repeat": {"times": 0, "child": A}}, ("success", "")),
        ({"repeat": [probe("a", "SSF")]}, ("a_failed", "aaa")),
        ({"timeout": {"after": 0.3, "child": probe("a", "RRRS")}}, ("success", "a")),
        ({"timeout": {"after": 0.3, "child": probe("a", "RRRRS")}}, ("timeout", "a")),
        ({"repeat": {"times": 11, "child": {"rate": {"every": 0.5, "child": A}}}}, ("success", "aaa")),
        ({"repeat": {"times": 3, "child": {"once": [probe("a", "RSF")]}}}, ("success", "a")),
        ({"retry": {"attempts": 3, "child": {"once": [probe("a", "FS")]}}}, ("a_failed", "a")),
        ({"invert": [probe("a", "RF")]}, ("success", "a")),
        ({"invert": [A]}, ("inverted", "a")),
        ({"force_success": [probe("a", "RF")]}, ("success", "a")),
        ({"force_failure": [A]}, ("forced_failure", "a")),
        ({"guard": {"condition": "$1 > 2", "child": A}}, ("guard_failed", "")),
        ({"guard": {"condition": "$mission.time < 1", "reason": "late", "child": probe("a", "R")}}, ("late", "a")),
        ({"if": {"condition": "$mission.time < 0.1", "then": probe("a", "RRS"), "else": B}}, ("success", "a")),
        (
            {"if": {"condition": "$mission.time < 0.1", "then": probe("a", "R"), "else": B, "reactive": True}},
            ("success", "ab"),
        ),
        ({"if": [probe("a", "RF"), B]}, ("success", "a")),
        ({"switch": {"value": "$1 + 1.0", "cases": {1: A, 2: B}}}, ("success", "b")),
        ({"switch": {"value": "off", "cases": {"on": A, "off": B}}}, ("success", "b")),
        ({"switch": {"value": "$1 > 2", "cases": {True: A, False: B}}}, ("success", "b")),
        ({"switch": {"value": "x", "cases": {"y": A}, "default": C}}, ("success", "c")),
        ({"switch": {"value": "$1 > 2", "cases": {"yes": A, "no": B}}}, ("success", "b")),
        ({"switch": {"value": "x", "cases": {"y": A}}}, ("no_case", "")),
        ({"for_each": {"in": [], "child": A}}, ("success", "")),
        ({"for_each": {"in": [1, 2, 3], "child": probe("a", "SFS")}}, ("a_failed", "aa")),
        ({"for_each": {"in": [1, 2, 3], "keep_going": True, "child": probe("a", "SFS")}}, ("a_failed", "aaa")),
        ({"fail": "door_locked"}, ("door_locked", "")),
    ],
)
def test_semantics(folder, tree, expected):
    assert outcome(folder.start(tree)) == expected


def test_an_endless_retry_yields_to_its_guard(folder):
    run = folder.start({"guard": {"condition": "$mission.ticks <= 5", "child": {"retry": [probe("a", "F")]}}})
    assert (run.finish().ticks, len(run.starts())) == (6, 5)


def test_delays_and_rates_follow_the_mission_clock(folder):
    assert folder.start({"retry": {"attempts": 3, "delay": "2s", "child": "fail"}}).finish().time_s == 4
    paced = {"rate": {"every": "1min", "cache": False, "child": "succeed"}}
    assert folder.start({"repeat": {"times": 3, "child": paced}}).finish().time_s == 120


def test_a_pipeline_that_starts_again_does_not_reuse_a_cached_plan(folder):
    pipeline = {"pipeline": [{"rate": {"every": "1min", "child": A}}, probe("b", "RSRS")]}
    assert outcome(folder.start({"repeat": {"times": 2, "child": pipeline}})) == ("success", "abab")


def interrupted_once(work):
    return {"reactive_sequence": [probe("guard", "SSSSSRS"), work]}


@pytest.mark.parametrize(("resume", "expected"), [(True, "123345"), (False, "12312345")])
def test_a_loop_interrupted_at_stop_three(folder, resume, expected):
    visit = {"sequence": [{"log": "$stop"}, {"wait": 0.1}]}
    run = folder.start(
        interrupted_once({"for_each": {"in": [1, 2, 3, 4, 5], "as": "stop", "resume": resume, "child": visit}})
    )
    assert run.finish().succeeded
    assert "".join(event.message for event in run.of_kind("log")) == expected


def test_a_sequence_resumes_with_its_subtrees_variables(folder):
    steps = [{"set": {"kept": 7}}, A, probe("b", "RRRRRRS"), {"check": "$kept == 7"}]
    subtrees = {"work": {"tree": {"sequence": {"resume": True, "children": steps}}}}
    run = folder.start(interrupted_once("work"), {"subtrees": subtrees})
    assert run.finish().succeeded
    assert [name for name in run.starts() if name != "guard"] == ["a", "b", "b"]


def test_a_resumed_loop_starts_over_when_its_list_has_changed(folder):
    loop = {"for_each": {"in": "$route", "resume": True, "child": {"sequence": [{"log": "$item"}, {"wait": 0.1}]}}}
    run = folder.start(interrupted_once(loop), {"params": {"route": [1, 2, 3, 4]}}).tick(6)
    run.variables["route"] = [8, 9]
    run.finish()
    assert "".join(event.message for event in run.of_kind("log")) == "12389"


def test_a_loop_reports_each_item(folder):
    result = folder.start({"for_each": {"in": ["x", "y", "z"], "report": "stops", "child": probe("a", "SF")}}).finish()
    assert result.metrics["stops"] == [
        {"item": "x", "status": "reached"},
        {"item": "y", "status": "failed", "reason": "a_failed"},
        {"item": "z", "status": "skipped"},
    ]


def test_a_mission_branches_on_a_reason_and_keeps_it_when_no_branch_fits(folder):
    def handling(reason):
        handlers = [{"sequence": [{"check": f"$failure.reason == '{name}'"}, probe(name)]} for name in ("x", "y")]
        return outcome(folder.start({"fallback": [{"sequence": [{"fail": reason}]}, *handlers]}))

    assert handling("y") == ("success", "y")
    assert handling("z") == ("z", "")


def test_a_selector_publishes_its_choice_once(folder):
    run = folder.start({"reactive_fallback": [probe("a", "F"), probe("b", "RRRS")]})
    run.finish()
    (decision,) = run.of_kind("decision")
    assert (decision.message, decision.data["scores"]) == ("trying b after a_failed", {"a": 0.0, "b": 1.0})


@pytest.mark.parametrize(
    "tree",
    [
        {"check": "$robot.battery > 0.2"},
        {"check": "$not robot.battery < 0.2"},
        {"invert": [{"check": "$robot.battery < 0.2"}]},
        {"guard": {"condition": "$robot.battery > 0.2", "child": A}},
        {"if": {"condition": "$robot.battery < 0.2", "then": A, "else": B}},
    ],
)
@pytest.mark.parametrize("fault", ["stale_input", "missing_input", "invalid_input"])
def test_an_unknown_input_passes_no_condition_and_is_named(folder, tree, fault):
    robot = FakeRobot(start_time=100)
    robot.frozen_at = {"battery": 0} if fault == "stale_input" else {}
    robot.inputs["battery"] = {"stale_input": 1.0, "missing_input": None, "invalid_input": float("nan")}[fault]
    run = folder.start(tree, robot=robot)
    assert outcome(run) == (fault, "")
    assert "'battery'" in run.executive.result.message


EXITS = {
    "success": (lambda tidy: tidy, "RS", "success"),
    "failure": (lambda tidy: tidy, "RF", "work_failed"),
    "exception": (lambda tidy: tidy, "RE", "exception"),
    "timeout": (lambda tidy: {"timeout": {"after": 0.2, "child": tidy}}, "R", "timeout"),
    "preemption": (lambda tidy: {"reactive_fallback": [probe("urgent", "FFS"), tidy]}, "R", "success"),
    "shutdown": (lambda tidy: tidy, "R", "max_time"),
}


@pytest.mark.parametrize("way_out", EXITS)
@pytest.mark.parametrize(
    ("cleanup", "end", "warnings"),
    [("RRS", "success", []), ("RF", "failure", ["cleanup_failed"]), ("R", "halt", ["cleanup_timeout"])],
)
def test_finally_cleans_up_once_on_every_way_out_and_keeps_the_reason(folder, way_out, cleanup, end, warnings):
    wrap, script, expected = EXITS[way_out]
    tidy = {"finally": {"child": probe("work", script), "cleanup": probe("tidy", cleanup), "deadline": 1}}
    run = folder.start(wrap(tidy), max_time=5)
    assert outcome(run)[0] == expected
    assert [what for name, what in run.journal if name == "tidy"] == ["start", end]
    assert [event.reason for event in run.of_kind("warning")] == warnings


@pytest.mark.parametrize(("script", "reason"), [("S", ""), ("F", "work_failed"), ("R", "halted")])
def test_a_cleanup_knows_how_the_work_ended(folder, script, reason):
    tidy = {"finally": [probe("work", script), {"set": {"seen": "$failure.reason"}}]}
    tree = {"fallback": [{"fail": "earlier"}, tidy]}
    assert folder.start(tree, max_time=1).finish().variables == {"seen": reason}


def test_a_cleanup_within_a_cleanup_keeps_to_the_outer_deadline(folder):
    inner = {"finally": {"child": {"wait": 50}, "cleanup": {"wait": 40}, "deadline": 60}}
    assert folder.start({"finally": {"child": "succeed", "cleanup": inner, "deadline": 2}}).finish().time_s == 2


GAS, NO = {"check": "$input('gas') > 3"}, {"check": "$1 > 2"}


@pytest.mark.parametrize(
    "danger",
    [
        {"parallel": {"successes": 1, "children": [GAS, NO]}},
        {"fallback": [GAS, "fail"]},
        {"sequence": [{"once": [{"reactive_fallback": [GAS, NO]}]}]},
        {
            "for_each": {
                "in": [0, 1],
                "keep_going": True,
                "child": {"switch": {"value": "$item", "cases": {0: NO, 1: GAS}}},
            }
        },
    ],
)
def test_an_unknown_input_deep_in_a_condition_is_not_taken_for_no(folder, danger):
    assert outcome(folder.start({"if": [danger, A, B]})) == ("missing_input", "")
    assert outcome(folder.start({"invert": [danger]})) == ("missing_input", "")


@pytest.mark.parametrize("handler", ["recovery", "fallback", "finally"])
def test_a_reason_can_be_tested_in_a_fallback_inside_the_handler(folder, handler):
    tests = [{"guard": [f"$failure.reason == '{name}'", probe(name)]} for name in "ba"]
    assert outcome(folder.start({handler: [{"fail": "a"}, {"fallback": tests}]}))[1] == "a"


def test_a_loop_that_is_interrupted_on_its_first_item_reports_each_item_once(folder):
    run = folder.start(
        interrupted_once({"for_each": {"in": [1, 2], "resume": True, "report": "r", "child": {"wait": 1}}})
    )
    assert [row["status"] for row in run.finish().metrics["r"]] == ["reached", "reached"]


def test_progress_is_not_carried_into_another_item_or_other_arguments(folder):
    def job(variable):
        return {"sequence": {"resume": True, "children": [{"log": variable}, {"wait": 2}]}}

    def logs(tree, **sections):
        run = folder.start(tree, sections)
        run.finish()
        return "".join(event.message for event in run.of_kind("log"))

    assert (
        logs(
            {
                "for_each": {
                    "in": ["A", "B"],
                    "keep_going": True,
                    "child": {"timeout": {"after": 1, "child": job("$item")}},
                }
            }
        )
        == "AB"
    )
    attempts = {
        "retry": {"attempts": 4, "child": {"timeout": {"after": 1, "child": {"work": "$floor(mission.time / 2)"}}}}
    }
    assert logs(attempts, subtrees={"work": {"params": ["x"], "tree": job("$x")}}) == "01"
