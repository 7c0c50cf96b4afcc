import functools
import itertools
import math

import numpy as np
import pytest

from mission_exec.methods.belief_graph.beliefs import band_of, confusion_by_band, likelihoods_of, posterior
from mission_exec.methods.belief_graph.options import Model
from mission_exec.methods.belief_graph.policy import DEAD_END, LOOK, action_values, solve

STAIR, RUBBLE, FLAT = range(3)
# By controller and class. The detour is flat, and costs 40 with its own controller.
COSTS = np.array([[10, 100, 999], [200, 30, 999], [999, 999, 40.0]])


def worked(stair, look, **settings):
    """Return the chosen action, and the value of the stair and rubble controllers, the detour, and a look."""
    model, ends = Model(COSTS, np.eye(3), look, **settings), np.array([(0, 1), (0, 1)])
    options = model.options(np.array([(stair, 1 - stair, 0), (0, 0, 1)]), np.ones(2), np.array([True, False]))
    policy = solve(ends, 2, options, 1, 0.0)
    drives, looking = action_values(np.arange(2), ends[:, 1], options, policy.values, 0, 0.0)
    assert policy.values[0, 0] == pytest.approx(min(*drives, looking))
    return policy.actions[0, 0], [*drives, looking]


def test_the_worked_values():
    assert worked(0.6, 5) == (LOOK, pytest.approx([46, 132, 40, 23]))
    assert worked(0.99, 5) == (STAIR, pytest.approx([10.9, 198.3, 40, 15.2]))
    assert worked(0.6, 25) == (FLAT, pytest.approx([46, 132, 40, 43]))


def test_the_papers_outcomes_are_equally_likely():
    assert worked(0.9, 5, has_uniform_outcomes=True)[1][3] == pytest.approx(5 + 10 / 2 + 30 / 2)


@pytest.mark.parametrize(
    ("policy", "stair", "action"),
    [
        ("optimistic", 0.51, STAIR),
        ("optimistic", 0.49, RUBBLE),
        ("conservative", 0.94, LOOK),
        ("conservative", 0.96, STAIR),
    ],
)
def test_the_baselines(policy, stair, action):
    assert worked(stair, 5, policy=policy)[0] == action


def test_a_likely_fall_is_never_risked_and_a_hole_removes_the_edge():
    model = Model(np.array([[1, math.inf]]), np.eye(2), 5.0, fall_cost=100)
    options = model.options(np.array([(0.96, 0.04), (0.5, 0.5), (0.01, 0.99)]), np.ones(3), np.ones(3, dtype=bool))
    assert options.drive[:, 0] == pytest.approx([4.96, math.inf, math.inf])
    assert options.look == pytest.approx([5, 5, math.inf])
    values = solve(np.array([(0, 3), (1, 3), (2, 3)]), 4, options, 3, 0.0).values[:, 0]
    assert values == pytest.approx([4.96, 5 + 1 / 2 + DEAD_END / 2, math.inf, 0])


def test_a_reading_is_sharper_at_short_range():
    confusions, prior = confusion_by_band(np.array([[0.9, 0.1], [0.2, 0.8]])), np.array([0.5, 0.5])
    bands = band_of(np.array([1.0, 5.0, 9.0]), 10)
    beliefs = [posterior(prior, likelihoods_of(np.array([1.0, 0.0]), confusions[band]))[0] for band in bands]
    assert beliefs[0] == pytest.approx(0.9 / 1.1) and beliefs[0] > beliefs[1] > beliefs[2] > 0.5


def random_graph(seed, nodes, ends):
    draw = np.random.default_rng(seed)
    model = Model(
        draw.uniform(1, 30, (2, 2)) ** 2, draw.dirichlet([0.3, 0.3], 2), draw.uniform(0, 10), draw.uniform(0, 8)
    )
    ends = np.array([pair for pair in ends if pair[1] == pair[0] + 1 or draw.random() < 0.6])
    beliefs, lengths = draw.dirichlet([1, 1], len(ends)), draw.uniform(1, 3, len(ends))
    policy = solve(
        ends,
        nodes,
        model.options(beliefs, lengths, np.ones(len(ends), dtype=bool)),
        nodes - 1,
        model.switch_time,
        1e-11,
    )
    return model, ends, beliefs, lengths, policy


@pytest.mark.slow
def test_the_value_is_that_of_the_best_of_all_decision_trees_on_graphs_with_no_way_back():
    looks = 0
    for seed in range(30):
        model, ends, beliefs, lengths, policy = random_graph(seed, 5, itertools.combinations(range(5), 2))
        search = functools.partial(best_tree, model, ends, lengths)
        assert policy.values[:, 0] == pytest.approx([search(beliefs, node, 0, True) for node in range(5)])
        looks += (policy.actions[:4] == LOOK).any()
    assert 5 < looks < 30


def best_tree(model, ends, lengths, beliefs, node, in_use, may_look):
    """Tries every action and outcome, and remembers each belief."""
    values = [0.0] if node == ends.max() else []
    for edge in np.flatnonzero(ends[:, 0] == node):
        for controller, costs in enumerate(model.costs):
            onward = best_tree(model, ends, lengths, beliefs, ends[edge, 1], controller, True)
            values.append(model.switch_time * (controller != in_use) + lengths[edge] * costs @ beliefs[edge] + onward)
        if may_look:
            values.append(model.look_time)
            for likelihood in model.look_confusion.T:
                later = beliefs.copy()
                later[edge] = posterior(beliefs[edge], likelihood)
                values[-1] += beliefs[edge] @ likelihood * best_tree(model, ends, lengths, later, node, in_use, False)
    return min(values)


@pytest.mark.parametrize("seed", range(8))
def test_the_value_is_that_of_the_best_of_all_policies_on_graphs_with_cycles(seed):
    """Each policy is a Markov chain, whose value is the solution of a linear system."""
    draw, ends = np.random.default_rng(seed), np.array([(0, 1), (0, 2), (1, 0), (1, 2)])
    model = Model(np.array([[1, 60.0], [90, 20]]), draw.dirichlet([0.3, 0.3], 2), draw.uniform(0, 3))
    beliefs, lengths = draw.dirichlet([1, 1], 4), draw.uniform(1, 3, 4) * [0.1, 1, 0.1, 1]

    def actions(node):
        drives = list(itertools.product(np.flatnonzero(ends[:, 0] == node), range(2)))
        yield from ((0, [(1.0, beliefs[edge], edge, controller)]) for edge, controller in drives)
        for seen, then in itertools.product({edge for edge, _ in drives}, itertools.product(drives, repeat=2)):
            steps = [
                (beliefs[seen] @ chances, posterior(beliefs[edge], chances if edge == seen else 1), edge, controller)
                for chances, (edge, controller) in zip(model.look_confusion.T, then, strict=True)
            ]
            yield model.look_time * min(lengths[seen], 1), steps

    best = np.full(2, math.inf)
    for policy in itertools.product(actions(0), actions(1)):
        costs, moves = np.array([look for look, _ in policy], dtype=float), np.zeros((2, 3))
        for node, (_, steps) in enumerate(policy):
            for chance, belief, edge, controller in steps:
                costs[node] += chance * lengths[edge] * model.costs[controller] @ belief
                moves[node, ends[edge, 1]] += chance
        if moves[:, 2].any():
            best = np.minimum(best, np.linalg.solve(np.eye(2) - moves[:, :2], costs))
    options = model.options(beliefs, lengths, np.ones(4, dtype=bool))
    assert solve(ends, 3, options, 2, 0.0, 1e-11).values[:2, 0] == pytest.approx(best)
