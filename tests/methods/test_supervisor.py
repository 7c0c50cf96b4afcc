"""The rules of planner fallback, with no robot."""

import random

import pytest

from mission_exec import Pose
from mission_exec.methods.planner_fallback import Rules, Supervisor
from mission_exec.methods.planner_health import REASONS, HealthBoard, Incident, Pair


class Bench:
    """A supervisor on a robot that is put where a test says, along the x axis."""

    def __init__(self, order, board=None, at=0.0, has_remedies=False, **rules):
        self.board = board or HealthBoard()
        pairs = [Pair.from_text(text) for text in order.split()]
        self.supervisor = Supervisor(pairs, Rules(**rules), self.board, self, has_remedies=has_remedies)
        self.supervisor.observe(Pose(at, 0))
        self.supervisor.begin_attempt()

    def hear_incident(self, incident):
        pass

    def hear_choice(self, sentence, scores, is_hand_over):
        assert max(scores, key=scores.get) == self.driver

    @property
    def driver(self):
        return self.supervisor.driver and str(self.supervisor.driver)

    def fail(self, reason, pair=None):
        pair = Pair.from_text(pair or self.driver)
        planner = pair.global_planner if reason == "no_path" else pair.local_planner
        self.supervisor.report(Incident(planner, pair, reason, "", self.supervisor.place, 0.0))
        return self.driver

    def move_to(self, x):
        self.supervisor.observe(Pose(x, 0))
        self.supervisor.offer(self.supervisor.running())
        return self.driver

    def running(self):
        return " ".join(map(str, self.supervisor.running()))


def test_the_papers_rule_walks_the_order_once_as_written():
    bench = Bench("a/x a/y b/x", is_literal=True)
    assert [bench.fail("no_path"), bench.move_to(100), bench.fail("stuck"), bench.move_to(200)] == ["a/y"] * 2 + [
        "b/x"
    ] * 2
    assert bench.fail("stuck") is None and bench.supervisor.is_exhausted


def test_the_papers_ring_passes_over_a_planner_that_failed_while_it_stood_by():
    bench = Bench("easl/nlopt easl/mppi easl/rhmpc", is_literal=True, is_parallel=True)
    assert bench.fail("exception", "easl/mppi") == "easl/nlopt"
    assert bench.running() == "easl/nlopt easl/rhmpc"
    assert [bench.fail("stuck"), bench.fail("stuck")] == ["easl/rhmpc", None]


def test_a_planners_own_failure_rules_out_all_its_pairs_and_being_stuck_only_one():
    assert Bench("a/x a/y b/x").fail("no_path") == "b/x"
    bench = Bench("a/x b/x a/y")
    assert [bench.fail("stuck") for _ in range(4)] == ["a/y", "b/x", "a/x", None]


def test_sequential_runs_one_pair_and_parallel_all_that_are_healthy():
    assert Bench("a/x b/y b/z").running() == "a/x"
    bench = Bench("a/x b/y b/z c/x", is_parallel=True)
    assert bench.running() == "a/x b/y b/z c/x"
    bench.fail("no_path", "b/y")
    assert bench.running() == "a/x c/x"


def test_a_planner_is_readmitted_after_progress_and_each_relapse_doubles_the_distance():
    bench = Bench("a/x b/y")
    bench.fail("exception")
    health = bench.board.health["x"]
    assert (bench.move_to(1.9), health.state) == ("b/y", "failed")
    assert (bench.move_to(2.1), health.state) == ("a/x", "probation")
    bench.fail("exception")
    assert [bench.move_to(6.0), bench.move_to(6.2)] == ["b/y", "a/x"]
    bench.move_to(8.3)
    assert health.state == "healthy"


def test_the_driver_keeps_the_wheel_until_the_better_pair_is_ready():
    bench = Bench("a/x b/y")
    bench.fail("deadline")
    bench.supervisor.observe(Pose(3, 0))
    bench.supervisor.offer([])
    assert bench.running() == "b/y a/x"
    assert bench.fail("deadline", "a/x") == bench.running() == "b/y"


def test_a_place_of_failure_is_remembered_by_later_nodes_too():
    first = Bench("a/x b/y", at=10)
    first.fail("stuck")
    first.move_to(20)
    later = Bench("a/x b/y", first.board, at=20)
    assert [later.move_to(x) for x in (12, 11.4, 10, 9.6, 8)] == ["a/x", "b/y", "b/y", "b/y", "a/x"]
    assert Bench("a/x b/y", first.board, at=10.5).driver == "b/y"
    assert Bench("a/x b/y", first.board, at=10.5, remember_within=0).driver == "a/x"


def test_a_pair_with_a_bad_record_is_still_tried_before_giving_up():
    first = Bench("a/x")
    first.fail("exception")
    later = Bench("a/x b/y", first.board)
    assert [later.driver, later.fail("exception"), later.fail("stuck")] == ["b/y", "a/x", None]


def test_the_budget_refills_at_a_new_site_and_not_on_coming_back_to_an_old_one():
    bench = Bench("a/x b/y")
    bench.fail("stuck")
    bench.move_to(5)
    assert bench.fail("stuck") == "b/y"
    bench.move_to(0.5)
    assert [bench.fail("stuck"), bench.fail("stuck")] == ["a/x", None] and bench.supervisor.is_exhausted


def test_patience_goes_to_the_earliest_pair_that_it_might_help():
    bench = Bench("a/x b/y c/z")
    assert [bench.fail("exception"), bench.fail("no_path")] == ["b/y", "c/z"]
    assert not bench.supervisor.is_last_chance()
    assert bench.fail("stuck") == "b/y" and bench.supervisor.is_last_chance()
    shared = Bench("a/x a/y").supervisor
    assert shared.is_last_chance("a") and not shared.is_last_chance()


@pytest.mark.parametrize("seed", range(50))
def test_at_one_place_at_most_one_driver_fails_twice_and_the_order_runs_out(seed):
    draw = random.Random(seed)
    order = draw.sample([f"{first}/{second}" for first in "abc" for second in "xyz"], draw.randint(1, 9))
    bench = Bench(" ".join(order), is_parallel=draw.random() < 0.5, is_literal=draw.random() < 0.3)
    failed_drivers = []
    for _ in range(60):
        if bench.driver is not None:
            pair = str(draw.choice(bench.supervisor.running()))
            failed_drivers += [pair] if pair == bench.driver else []
            bench.fail(draw.choice(list(REASONS)), pair)
            bench.move_to(draw.uniform(0, 0.9))
    assert bench.supervisor.is_exhausted
    assert len(set(failed_drivers)) >= len(failed_drivers) - 1


def drive_towards(bench, goal, x, way_left):
    """The robot is put at `x`, at the end of a path whose length went through the values of `way_left`."""
    bench.supervisor.observe(Pose(x, 0))
    bench.supervisor.note_goal(Pose(goal, 0))
    for metres in way_left:
        bench.supervisor.note_way_left(metres)


def test_pairs_that_fail_in_turn_at_two_places_run_out():
    bench = Bench("a/x b/y c/z")
    for turn in range(8):
        bench.supervisor.observe(Pose(3 * (turn % 2), 0))
        if bench.fail("no_path") is None:
            break
    assert bench.supervisor.is_exhausted


@pytest.mark.parametrize(
    ("goal", "x", "way_left", "reason", "is_refilled"),
    [
        (10, 13, [8, 4], "no_path", False),
        (10, 2, [8], "stuck", False),
        (10, 9.5, [3, 0.5], "no_path", True),
        (10, 2, [30, 25], "stuck", True),
        (10, -9, [40, 20], "no_path", True),
        (-20, 2, [22], "no_path", True),
    ],
)
def test_only_progress_or_a_new_goal_brings_the_remedies_back(goal, x, way_left, reason, is_refilled):
    bench = Bench("a/x b/y", has_remedies=True)
    drive_towards(bench, 10, 7, [3])
    bench.fail("stuck")
    bench.supervisor.spent_remedies.add(0)
    bench.supervisor.begin_attempt()
    drive_towards(bench, goal, x, way_left)
    bench.fail(reason)
    assert bench.supervisor.spent_remedies == (set() if is_refilled else {0})
