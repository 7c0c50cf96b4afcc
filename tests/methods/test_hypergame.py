import itertools

import pytest
from pytest import approx

from mission_exec.methods.hypergame import Game, Round, Situation, camera_range, cumulative_performance, mode_scores


def test_the_worked_values():
    assert mode_scores(0.4, 0.2, 0.1, -0.05) == approx((0.528, 1.026))
    assert cumulative_performance([0.3, 0, -0.06], 3) == approx(0.04)
    assert camera_range(0.75, 3, 7) == 4


def test_only_the_last_rounds_count_and_the_newest_most():
    assert cumulative_performance([9, 9, 0.3, 0, -0.06], 3) == approx(0.04)
    assert cumulative_performance([0.3], 3) == approx(0.3) and cumulative_performance([0.3], 0) == 0


def test_each_mode_is_judged_by_its_own_task_and_only_for_its_own_rounds():
    game, rounds = (
        Game(memory=2, other_task_weight=0.5, threshold=0.1),
        [Round("explore", 0.4, 0.2), Round("dense", 0.4, 0.2)],
    )
    assert [game.performance_of(one) for one in rounds] == approx([0.5, 0.4])
    assert [game.performance(rounds, [name]) for name in ("explore", "dense", "sparse")] == approx([0.2, 0.3, 0])


def test_the_score_of_sparse_and_dense():
    game = Game(
        memory=1, threshold=0, light_weight=2, performance_weight=3, sparse_preference=0.5, dense_preference=0.25
    )
    assert game.coverage_scores(0.75, [Round("sparse", 0, 0.1)]) == approx({"sparse": 1.3, "dense": 1.75})


def test_a_tie_goes_to_exploration_and_no_failure_turns_a_score_over():
    assert Game().choose(Situation(0.5, 0.5, 0), []).behavior == "explore"
    assert min(mode_scores(0.5, 0.5, -7, -1)) > 0


@pytest.mark.parametrize(
    ("situation", "behavior"),
    [((0.5, 0.9, 0), "explore"), ((0.5, 0.1, 0), "sparse"), ((0.5, 0.1, 1), "dense"), ((0.9, 0.1, 1), "explore")],
)
def test_it_explores_corridors_and_covers_rooms_by_their_light(situation, behavior):
    choice = Game().choose(Situation(*situation), [])
    assert choice.behavior == behavior == max(choice.scores, key=choice.scores.get) and not choice.is_by_performance


def test_poor_rounds_overcome_a_belief_and_the_sentence_says_so():
    game, wrong = Game(threshold=0.2), Situation(0.45, 1.0, 0.0)
    choices = [game.choose(wrong, [Round("explore", 0, 0)] * count) for count in range(4)]
    assert [choice.behavior for choice in choices] == ["explore"] * 3 + ["sparse"]
    assert choices[-1].sentence.endswith("that alone speaks for explore, but the last rounds speak for sparse")


def test_whatever_is_unknown_or_out_it_chooses_and_says_why():
    for situation in itertools.product((None, 0, 1), repeat=3):
        for out in itertools.combinations(("explore", "sparse", "dense"), 2):
            choice = Game().choose(Situation(*situation), [Round("dense", -9, -9)], out)
            assert choice.behavior not in out and choice.sentence.count("unknown") == situation.count(None)
    assert Game().choose(Situation(0, 0, None), []).behavior == "dense"
