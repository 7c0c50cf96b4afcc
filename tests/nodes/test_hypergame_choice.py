"""The selector with a user's own inputs and children."""

import pytest

from support import probe

ROOM = {"seen": 0.4, "corridor": 0.2, "darkness": 0}


def choice(explore="R", sparse="R", dense="R", reason="no_plan", **ports):
    scripts = {"explore": explore, "sparse": sparse, "dense": dense}
    return {
        "hypergame_choice": ROOM
        | {name: probe(name, script, reason=reason) for name, script in scripts.items()}
        | ports
    }


def test_it_runs_the_best_child_publishes_the_scores_and_ends_with_the_child(folder):
    run = folder.start(choice(sparse="RRS"))
    assert run.finish().outcome == "success" and run.starts() == ["sparse"]
    [decision] = run.of_kind("decision")
    assert decision.data["scores"] == pytest.approx({"explore": 0.48, "sparse": 1.08, "dense": 0.09})
    assert decision.message == "sparse: 40% of the surface nearby is seen, a room at 80%, 0% dark"


def test_it_chooses_again_each_round_and_restarts_no_child_that_it_keeps(folder):
    run = folder.start(choice(darkness="$1 if mission.time > 2.5 else 0", round=1)).tick(45)
    assert run.journal == [("sparse", "start"), ("dense", "start"), ("sparse", "halt")]
    assert len(run.of_kind("decision")) == 5
    assert folder.start(choice(darkness="$1 if mission.time > 2.5 else 0", round=0)).tick(45).starts() == ["sparse"]


def test_a_child_is_not_interrupted_for_one_with_nothing_to_do_nor_while_the_robot_stands(folder):
    assert folder.start(choice("F", seen=0.9, round=1)).tick(45).starts().count("sparse") == 1
    run = folder.start(choice(darkness="$1 if mission.time > 0.5 else 0", round=1, round_distance=1))
    assert run.tick(45).starts() == ["sparse"]


def test_a_child_with_nothing_to_do_gives_way_and_any_other_failure_is_passed_up(folder):
    run = folder.start(choice("F", "F", "F"))
    assert run.finish().reason == "nothing_to_do" and run.starts() == ["sparse", "dense", "explore"]
    assert folder.start(choice(sparse="F", reason="stuck")).finish().reason == "stuck"
    declining = choice(dense="S")
    declining["hypergame_choice"]["sparse"] = {"check": "$mission.time < 0"}
    assert folder.start(declining).finish().outcome == "success"


@pytest.mark.parametrize(("memory", "starts"), [(5, ["explore", "sparse"]), (0, ["explore"])])
def test_self_assessment_overcomes_a_wrong_belief(folder, memory, starts):
    ports = {"seen": 0.45, "corridor": 1, "volume_progress": 0, "surface_progress": 0, "threshold": 0.2, "round": 1}
    assert folder.start(choice(**ports, memory=memory)).tick(35).starts() == starts


def test_it_remembers_its_rounds_from_one_start_to_the_next(folder):
    ports = {"seen": 0.45, "corridor": 1, "volume_progress": 0, "surface_progress": 0, "threshold": 0.2}
    run = folder.start({"repeat": [choice("R" * 12 + "S" + "R" * 12 + "S" + "R" * 12 + "S", **ports)]}).tick(45)
    assert run.starts() == ["explore"] * 3 + ["sparse"]


def test_a_missing_or_impossible_input_is_unknown(folder):
    tree = choice(seen="$view.seen * 9", corridor="$view.corridor", darkness="$view.seen / (mission.time * 0)")
    run = folder.start(tree, {"params": {"view": {"type": "map", "default": {"seen": 0.2}}}}).tick()
    assert run.of_kind("decision")[0].message.count("unknown") == 3 == len(run.of_kind("warning"))


def test_a_share_out_of_range_fails_validation(folder):
    [problem] = folder.problems(folder.mission(choice(seen=40)).read_text().replace("probe", "succeed"))[:1]
    assert "seen" in problem and "1" in problem
