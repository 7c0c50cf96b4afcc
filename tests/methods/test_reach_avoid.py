import itertools

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import linprog

from benchmarks.random_mdps import as_plain_mdp, random_dynamics, random_graph
from mission_exec.methods.gp_safety import dives, goals, hex_sea
from mission_exec.methods.gp_safety.certain_motion import Moves
from mission_exec.methods.gp_safety.intervals import interval_probabilities, joint_probabilities, safe_intervals
from mission_exec.methods.gp_safety.uncertain_motion import Dynamics, best_policy, evaluate, reach_probabilities


def by_linear_programme(dynamics, chances, is_goal):
    """The highest probabilities are the least that no action can improve on."""
    actions, count = as_plain_mdp(dynamics, chances), chances.size
    rows = [row - np.eye(count)[state] for state, row in actions if not is_goal[state // chances.shape[1]]]
    bounds = [(1.0 * flag, 1) for flag in is_goal.repeat(chances.shape[1])]
    tight = {"primal_feasibility_tolerance": 1e-10, "dual_feasibility_tolerance": 1e-10}
    return linprog(np.ones(count), rows, np.zeros(len(rows)), bounds=bounds, options=tight).x.reshape(chances.shape)


@pytest.mark.parametrize("seed", range(10))
def test_reach_probabilities_equal_a_linear_programmes_and_the_policy_attains_them(seed):
    dynamics, chances = random_dynamics(np.random.default_rng(seed), waypoints=12, intervals=3)
    is_goal = np.arange(12) == 0
    expected = by_linear_programme(dynamics, chances, is_goal)
    assert reach_probabilities(dynamics, chances, is_goal) == approx(expected, abs=1e-6)
    assert best_policy(dynamics, chances, is_goal).probabilities == approx(expected, abs=1e-6)


@pytest.mark.parametrize("seed", range(5))
def test_of_the_safest_policies_it_takes_the_cheapest(seed):
    dynamics, _ = random_dynamics(np.random.default_rng(seed), waypoints=5, intervals=1)
    chances, is_goal = np.array([[1.0], [1], [1], [0.9], [1]]), np.arange(5) == 0
    choices = itertools.product([-1], *[range(3)] * 4)
    policies = [evaluate(dynamics, chances, is_goal, np.array(actions)[:, None]) for actions in choices]
    best = best_policy(dynamics, chances, is_goal)
    safest = [one for one in policies if (one.probabilities >= best.probabilities - 1e-9).all()]
    assert best.costs == approx(np.min([one.costs for one in safest], axis=0), rel=1e-5)


def test_no_policy_idles_in_a_safe_loop():
    targets = np.array([[[[0], [1]]], [[[2], [2]]], [[[2], [2]]]])
    dynamics = Dynamics(targets, np.ones(targets.shape), np.array([[[0.1, 5.0]]] * 3))
    policy = best_policy(dynamics, np.array([[1], [0.8], [1.0]]), np.arange(3) == 2)
    assert (policy.actions[0, 0], policy.probabilities[0, 0], policy.costs[0, 0]) == (1, approx(0.8), approx(5.08))


@pytest.mark.parametrize("seed", range(5))
def test_with_certain_motion_one_search_gives_what_value_iteration_does_for_each_goal(seed):
    moves, dynamics, safety = random_graph(np.random.default_rng(seed), side=5)
    ways, visited = moves.reach(0, safety), np.isin(np.arange(25), [0, 7])
    by_goal = [reach_probabilities(dynamics, safety[:, None], np.arange(25) == goal)[0, 0] for goal in range(25)]
    assert ways.probabilities == approx(by_goal, abs=1e-9)
    expected = reach_probabilities(dynamics, safety[:, None], visited)[:, 0]
    assert moves.returns(visited, safety) == approx(expected, abs=1e-9)


def test_intervals_are_open_ended_and_safe_only_if_the_rule_holds_throughout():
    parts = [interval_probabilities(np.array([0.0, 9]), np.ones(2), np.array(cuts)) for cuts in ([-1.0, 1], [0.0])]
    assert parts[0][0] == approx([0.1587, 0.6827, 0.1587], abs=1e-4) and joint_probabilities(parts).sum(
        axis=1
    ) == approx(1)

    def rule(places, values):
        return (values["a"] + values["b"] <= 3) | ((places[:, 0] > 5) & (values["a"] < 2))

    table = safe_intervals(rule, np.array([(0, 0), (9, 0)]), {"a": [1, 2], "b": [2]})
    assert table.astype(int).tolist() == [[1, 0, 0, 0, 0, 0], [1, 1, 1, 1, 0, 0]]


def corridor(safety, worth):
    count = len(safety)
    points, ends = np.arange(count)[:, None] * np.array([1.0, 0]), np.column_stack([range(count - 1), range(1, count)])
    everywhere, safety = np.ones(count, bool), np.array(safety, dtype=float)
    where = (points, Moves(count, ends, np.ones(count - 1)), 0)
    return goals.Situation(
        *where, safety, np.array(worth, dtype=float), np.arange(count) == 0, everywhere, safety > 0.4
    )


def test_the_score_and_the_papers_choice_by_batches():
    rule = goals.Rule(p_min=0.9, cost_weight=2, safety_weight=0.5, batch=2)
    scores = rule.score(np.full(3, 8.0), np.full(3, 2.0), np.array([1, 0.89, 1]), np.array([0.97, 1, 0.89]))
    assert scores == approx([8 / 4 * 0.4, -1, -1])
    here = corridor([1, 1, 1, 0.92, 0.92, 0.92], [0, 0.1, 0.2, 0.3, 0.4, 0.5])
    assert goals.survey_as_paper(here, rule).path == [0, 1, 2]
    assert goals.survey_by_one_step(here, rule).path == [0, 1]


def test_progression_leads_towards_gain_whose_safety_is_unknown():
    here, rule = corridor([1, 0.999, 0.9, 0.6, 0.5, 0.5], [0, 0, 0, 0, 0, 9]), goals.Rule(least=1)
    assert goals.progression_candidates(here, rule).tolist() == [1] and goals.explore_as_paper(here, rule).path == [
        0,
        1,
    ]
    assert goals.explore(here, rule) == ([0, 1, 2, 3], 0.999, 2, 5)
    assert goals.explore(corridor([1, 0.999, 0.01, 0.5], [0, 0, 0, 9]), rule) is None


def test_a_current_is_unsafe_only_if_it_is_strong_and_sets_towards_shallows():
    grid = hex_sea.HexGrid(1200, 24, 18)
    centres, cell = grid.centres(), 12 * 18 + 9
    assert (grid.cells_at(centres + 500) == np.arange(432)).all() and hex_sea.HexGrid.within(1200, *grid.size) == grid
    is_shallow = (centres[:, 0] < centres[cell, 0] - 1) & (np.hypot(*(centres - centres[cell]).T) < 2200)
    easts = np.array([-0.26, -0.24, 0.26]) / 0.65
    assert [hex_sea.safe_cells(grid, is_shallow, east, np.array(0.0))[cell] for east in easts] == [False, True, True]
    dynamics = dives.dive_dynamics(grid, is_shallow, 0.65 / 1.8)
    northward, still, eastward = 0, 4, 7
    drifts = [
        dynamics.probabilities[100, one, northward] @ (centres[dynamics.targets[100, one, northward]] - centres[100])
        for one in (still, eastward)
    ]
    assert drifts[0] == approx([0, 4157], abs=100) and drifts[1][0] > 600
    assert dynamics.probabilities[cell, still, 4].sum() < 0.1
