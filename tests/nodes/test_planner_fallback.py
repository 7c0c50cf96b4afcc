"""`planner_fallback`, `planner_failed` and planners of a user's own, in the simulator."""

import asyncio
import math
import threading
import time

import pytest
import yaml

from mission_exec import (
    SUCCESS,
    Action,
    Executive,
    GlobalPlanner,
    LocalPlanner,
    Observer,
    Port,
    Pose,
    Rehearsal,
    Velocity,
    load_mission,
    run_mission,
)
from mission_exec.robot import SteadyClock

from support import MAPS, ROOT, FakeRobot, needs_reference_maps

DOORWAY = [(5, 0, 5.2, 2.5), (5, 3.5, 5.2, 6)]
TWO = ["astar/pursuit", "lattice/mppi"]


class Trip(Observer):
    def __init__(self, folder, tree, *faults, nodes=(), interrupt=None, **world):
        self.events, self.commands, self._interrupt = [], [], interrupt
        script = folder.write("faults.yaml", yaml.safe_dump({"version": 1, "faults": list(faults)})) if faults else None
        options = {"faults": script, "nodes": nodes, "observers": [self], "max_time": 900}
        rehearsal = Rehearsal(folder.mission(tree), world=folder.world(**world), **options)
        self.result = rehearsal.run()
        assert self.result.outcome != "error", self.result.details
        assert self.result.collisions == 0 and rehearsal.executive.robot.is_stopped()
        assert all(abs(linear) <= 1 and abs(angular) <= 1.5 for linear, angular in self.commands)
        self.failures = [(one["planner"], one["reason"]) for one in self.result.metrics.get("planner_history", [])]

    def on_event(self, event):
        self.events.append(event)

    def on_tick(self, executive):
        self.commands.append(executive.robot._command)
        if self._interrupt:
            self._interrupt(executive)

    def times(self, kind, name=""):
        return [event.time for event in self.events if event.kind == kind and event.node.endswith(name)]

    def drivers(self):
        scores = [event.data["scores"] for event in self.events if event.kind == "decision"]
        return [max(options, key=options.get) for options in scores]


def fallback(order=TWO, child=None, **ports):
    return {"planner_fallback": {"order": list(order), "child": child or {"navigate": [9, 3]}, **ports}}


@pytest.mark.parametrize("order", [TWO, ["astar/pursuit", "astar/trajopt"]])
def test_in_parallel_the_next_pair_drives_in_the_tick_of_the_failure(folder, order):
    trip = Trip(folder, fallback(order, mode="parallel"), {"planner_raise": {"planner": "pursuit", "at": 3}})
    assert trip.result.succeeded and trip.times("warning")[0] == trip.times("decision")[1] == 3
    assert all(command.linear > 0.5 for command in trip.commands[25:40])


def test_in_parallel_a_planner_that_fails_while_standing_by_is_passed_over(folder):
    faults = [{"planner_hang": "mppi"}, {"planner_raise": {"planner": "pursuit", "at": 1.5}}]
    trip = Trip(folder, fallback([*TWO, "astar/receding"], mode="parallel"), *faults)
    assert trip.result.succeeded and trip.drivers() == ["astar/pursuit", "astar/receding"]
    assert trip.failures[:2] == [("mppi", "deadline"), ("pursuit", "exception")]


def test_stuck_means_three_seconds_without_moving(folder):
    trip = Trip(folder, fallback(), {"wheels_stuck": {"at": 3, "for": 4}})
    assert trip.failures == [("pursuit", "stuck")] and trip.times("warning") == [pytest.approx(6.0, abs=0.15)]


@pytest.mark.parametrize(
    "fault",
    [
        {"operator_pause": {"at": 3, "for": 60}},
        {"sensor_dropout": {"sensor": "lidar", "at": 3, "for": 8}},
        {"slow_job": "4s"},
    ],
)
def test_turning_waiting_and_being_paused_are_no_failures(folder, fault):
    trip = Trip(folder, fallback(stuck_after="1s"), fault, start=[1, 3, 3.1], obstacles=[{"at": [5, 3], "radius": 0.4}])
    assert trip.result.succeeded and trip.failures == []


class Rocker(LocalPlanner):
    ticks = 0

    def command(self, situation):
        self.ticks += 1
        return Velocity(0.3 if self.ticks // 10 % 2 else -0.3, 0)


def test_endless_rocking_is_a_failure(folder):
    trip = Trip(folder, fallback(["astar/rocker", "astar/pursuit"], preset="paper"), nodes=[Rocker])
    assert trip.result.succeeded and trip.failures == [("rocker", "no_progress")]


@pytest.mark.parametrize("mode", ["sequential", "parallel"])
def test_a_permanent_block_runs_each_remedy_once_and_fails_with_the_history(folder, mode):
    remedies = [{"back_up": 0.2}, {"guard": {"condition": "$failure.reason == 'deadline'", "child": "go_home"}}, "spin"]
    tree = fallback(mode=mode, recovery=remedies, history="history")
    trip = Trip(folder, tree, walls=DOORWAY, obstacles=[{"at": [5.1, 3], "size": [0.4, 1.0]}], start=[4, 3, 0])
    assert [len(trip.times("started", name)) for name in ("back_up", "go_home", "spin", "navigate")] == [1, 0, 1, 1]
    history = trip.result.variables["history"]
    assert trip.result.reason == "planners_exhausted" and {one["planner"] for one in history} == {"astar", "lattice"}
    assert all(f"{one['planner']} no_path at {one['time']:.1f} s" in trip.result.message for one in history)
    assert history[0]["place"].distance_to(Pose(4, 3)) < 0.5


def test_the_remedies_are_there_again_after_real_progress(folder):
    jams = [{"wheels_stuck": {"when": f"$robot.x > {x}", "for": 3.5}} for x in (3, 8, 13)]
    trip = Trip(folder, fallback(child={"navigate": [19, 3]}, recovery=[{"wait": 1}]), *jams, size=(20, 6))
    assert trip.result.succeeded and len(trip.times("started", "wait")) == 3


def test_a_remedy_that_never_ends_meets_the_overall_deadline(folder):
    trip = Trip(folder, fallback(recovery=[{"wait": "1h"}], timeout=20), {"planner_raise": "astar"})
    assert (trip.result.reason, trip.result.time_s) == ("recovery_timeout", pytest.approx(20, abs=1))


def test_a_remedy_may_navigate_with_planners_of_its_own(folder):
    tree = fallback(["lazy_prm/trajopt", "lattice/mppi"], recovery=[{"navigate": [1, 1]}])
    trip = Trip(folder, tree, {"planner_raise": {"planner": "trajopt", "at": 2}})
    assert trip.result.succeeded and len(trip.times("succeeded", "navigate#2")) == 1


def test_a_dead_end_is_left_for_good(folder):
    trap = [{"at": [7, 5], "size": [0.2, 6]}, {"at": [5, 2], "size": [4, 0.2]}, {"at": [5, 8], "size": [4, 0.2]}]
    tree = fallback(["straight/pursuit", "astar/pursuit"], {"navigate": [12, 5]})
    trip = Trip(folder, tree, size=(14, 10), start=[1, 5, 0], obstacles=trap)
    assert trip.result.succeeded and trip.result.time_s < 90


def test_on_the_next_lap_it_hands_over_before_the_place_where_a_pair_failed(folder):
    laps = {
        "for_each": {
            "in": [[15, 3], [1, 3]],
            "child": fallback(["straight/pursuit", "astar/mppi"], {"navigate": "$item"}),
        }
    }
    trip = Trip(folder, laps, size=(16, 6), obstacles=[{"at": [8, 3], "radius": 0.1}])
    assert trip.result.succeeded and len(trip.failures) == 1
    assert any("has failed near here before" in event.message for event in trip.events)


def test_several_nodes_share_a_tree_each_with_its_own_order_and_budget(folder):
    inner = fallback(["lazy_prm/receding"], {"navigate": [5, 5]})
    legs = [
        {"force_success": [fallback(["straight/trajopt"])]},
        fallback(child={"sequence": [inner, {"navigate": [9, 3]}]}),
    ]
    trip = Trip(folder, {"sequence": legs}, {"planner_raise": "trajopt"})
    assert trip.result.succeeded and trip.drivers() == ["straight/trajopt", "astar/pursuit", "lazy_prm/receding"]


@pytest.mark.parametrize(
    ("fault", "which", "reason"),
    [
        ({"planner_bad_path": "astar"}, "astar", "no_path"),
        ({"planner_bad_path": {"planner": "astar", "flaw": "nan"}}, "astar", "no_path"),
        ({"planner_bad_path": {"planner": "astar", "flaw": "short"}}, "astar", "no_path"),
        ("wheels_stuck", "pursuit", "stuck"),
        ({"planner_bad_command": {"planner": "pursuit", "flaw": "spinning"}}, "pursuit", "no_progress"),
        ({"planner_fail": {"planner": "astar", "reason": "cancelled"}}, "astar", "cancelled"),
        ({"planner_hang": "astar"}, "astar", "deadline"),
        ({"planner_bad_command": "pursuit"}, "pursuit", "exception"),
    ],
)
def test_planner_failed_gives_the_reason(folder, fault, which, reason):
    others = [{"planner_failed": "mppi"}, {"planner_failed": {"only": ["stuck" if reason != "stuck" else "no_path"]}}]
    steps = [{"invert": ["planner_failed"]}, {"invert": [{"navigate": [9, 3]}]}, {"invert": [{"fallback": others}]}]
    trip = Trip(folder, {"sequence": [*steps, {"planner_failed": {"reason": "why", "which": "who"}}]}, fault)
    assert trip.result.succeeded and trip.result.variables == {"why": reason, "who": which}
    assert trip.result.path_m == 0


def test_a_branch_beside_it_can_cancel_the_planner(folder):
    watcher = {"sequence": [{"invert": ["cancel_planner"]}, {"wait": 3}, "cancel_planner"]}
    trip = Trip(folder, {"parallel": [watcher, fallback()]})
    assert trip.result.succeeded and trip.failures == [("pursuit", "cancelled")]


class Send(Action):
    controller = Port("text")

    def update(self):
        return SUCCESS if self.controller == "mppi" else self.fail("no_progress")


def test_a_child_of_ones_own_is_given_the_pair_and_started_again(folder):
    trip = Trip(folder, fallback(child={"send": "$chosen"}, local_planner="chosen"), nodes=[Send])
    assert trip.result.succeeded and trip.failures == [("pursuit", "no_progress")]


def test_a_child_that_fails_again_after_each_arrival_runs_out_too(folder):
    trip = Trip(
        folder, fallback(child={"sequence": [{"navigate": [1.2, 3]}, {"fail": "stuck"}]}, local_planner="chosen")
    )
    assert trip.result.reason == "planners_exhausted" and len(trip.failures) == 3


def test_what_is_no_planners_fault_passes_through(folder):
    assert Trip(folder, fallback(child={"navigate": "$[50, 3]"})).result.reason == "goal_off_map"
    empty = Trip(folder, fallback(), battery=0, dock=[9, 5])
    assert (empty.result.reason, empty.failures) == ("battery_empty", [])


def misbehaving(base, act):
    method = "plan" if base is GlobalPlanner else "command"
    return type("Odd", (base,), {method: lambda self, question: act()})


def spin_for_ever():
    while True:
        pass


def be_cancelled():
    raise asyncio.CancelledError


def leave():
    raise SystemExit(1)


@pytest.mark.parametrize("base", [GlobalPlanner, LocalPlanner])
@pytest.mark.parametrize(
    ("act", "reason"),
    [
        (spin_for_ever, "deadline"),
        (lambda: 1 / 0, "exception"),
        (leave, "exception"),
        (be_cancelled, "exception"),
        (lambda: "go", None),
    ],
)
def test_a_users_planner_that_misbehaves_is_replaced(folder, base, act, reason):
    first, junk_reason = ("odd/pursuit", "no_path") if base is GlobalPlanner else ("astar/odd", "exception")
    tree = fallback([first, "astar/pursuit"], plan_deadline=0.5, preset="paper")
    trip = Trip(folder, tree, nodes=[misbehaving(base, act)])
    assert trip.result.succeeded and trip.failures == [("odd", reason or junk_reason)]
    for thread in threading.enumerate():
        if thread.name == "mission-exec planner":
            thread.join(10)
            assert not thread.is_alive()


def test_reckless_commands_are_limited_and_stopped_short(folder):
    nodes = [misbehaving(LocalPlanner, lambda: (1e9, 0))]
    trip = Trip(folder, fallback(["straight/odd"]), nodes=nodes, obstacles=[{"at": [6, 3], "radius": 0.5}])
    assert trip.result.reason == "planners_exhausted" and 5 < trip.result.pose.x < 5.25


class RealTimeRobot(FakeRobot):
    job_delay = None

    def __init__(self):
        super().__init__()
        self.clock = SteadyClock()

    def wait_for_tick(self):
        time.sleep(0.01)


@pytest.mark.parametrize("base", [GlobalPlanner, LocalPlanner])
def test_in_real_time_ticks_go_on_while_a_planner_hangs(folder, base):
    released, ticks_while_hung = threading.Event(), []

    def hang():
        ticks_while_hung.append(executive.context.ticks)
        released.wait(100)

    order = ["odd/pursuit" if base is GlobalPlanner else "astar/odd", "lattice/mppi"]
    mission = load_mission(folder.mission(fallback(order, plan_deadline=3)), nodes=[misbehaving(base, hang)])
    robot = RealTimeRobot()
    executive = Executive(mission, robot, max_time=100)
    while not robot.commands and executive.result is None:
        executive.tick()
        robot.wait_for_tick()
    released.set()
    assert [(one["planner"], one["reason"]) for one in executive.context.metrics["planner_history"]] == [
        ("odd", "deadline")
    ]
    assert robot.commands and executive.context.ticks > ticks_while_hung[0] + 3


@pytest.mark.parametrize(
    ("tree", "problem"),
    [
        (
            "planner_fallback: {order: [latice/mppi], child: go_home}",
            "2:35: unknown global planner 'latice'; did you mean 'lattice'?",
        ),
        (
            "planner_fallback: {order: [mppi/pursuit], child: go_home}",
            "'mppi' is a local planner; the global planners are astar,",
        ),
        (
            "planner_fallback: {order: [astar], child: go_home}",
            "expected a global and a local planner, such as astar/pursuit",
        ),
        ("planner_fallback: {order: [], child: go_home}", "'order' needs at least one pair"),
        ("planner_fallback: {order: [astar/mppi, astar/mppi], child: go_home}", "'order' has astar/mppi twice"),
        (
            "planner_fallback: {preset: paper, readmit_after: 3, child: go_home}",
            "has no effect with the preset 'paper'",
        ),
        ("go_home: {planners: astar/MPPI}", "unknown local planner 'MPPI'; did you mean 'mppi'?"),
        ("planner_failed: trajop", "unknown planner 'trajop'; did you mean 'trajopt'?"),
        ("planner_failed: {only: [stuk]}", "did you mean 'stuck'?"),
    ],
)
def test_mistakes_are_found_by_validation(folder, tree, problem):
    (found,) = folder.problems(f"version: 1\ntree: {{{tree}}}")
    assert problem in found


def test_names_are_checked_wherever_they_come_from(folder):
    assert "did you mean 'pursuit'?" in folder.command("validate", "goto", "--set", "order=[astar/persuit]").stdout
    script = folder.write("faults.yaml", "version: 1\nfaults: [planner_hang: astr, planner_bad_path: mppi]")
    problems = folder.command("run", "goto", "--faults", script).stderr
    assert "did you mean 'astar'?" in problems and "'mppi' is a local planner" in problems
    computed = run_mission(folder.mission({"go_home": {"planners": "$text('astar/', 'mpi')"}}))
    assert (computed.reason, computed.message) == ("bad_value", "unknown local planner 'mpi'; did you mean 'mppi'?")


def test_the_bundled_files_agree_on_the_default_order():
    mission = load_mission("goto")
    (node,) = (node for node in mission.nodes.values() if node.node_type.type_name == "planner_fallback")
    written = f"[{', '.join(node.node_type.order.default)}]"
    files = ["trees/goto.yaml", "trees/patrol.yaml", "trees/common.yaml", "config/campaigns/planners/route.yaml"]
    assert [file for file in files if f"default: {written}" not in (ROOT / file).read_text()] == []


@needs_reference_maps
def test_goto_finishes_the_barn_courses_with_no_map():
    courses = sorted((MAPS / "barn").glob("*.yaml"))
    options = {"start": [-2.25, 3, math.pi / 2], "params": {"goal": [-2.25, 13]}, "unknown_map": True, "max_time": 100}
    results = [run_mission("goto", map=course, **options) for course in courses]
    assert len(courses) == 30 and sum(result.succeeded and not result.collisions for result in results) >= 29


@pytest.mark.parametrize("mode", ["sequential", "parallel"])
@pytest.mark.parametrize("others", [[], ["astar/mppi"], ["straight/pursuit"], ["lattice/mppi", "straight/trajopt"]])
def test_more_pairs_never_make_it_give_up_sooner(folder, mode, others):
    tree = fallback(["astar/pursuit", *others], {"navigate": [9, 1]}, mode=mode)
    door = {"passage_closes": {"position": [5.1, 3], "at": 0.5, "for": 8}}
    assert Trip(folder, tree, door, walls=DOORWAY).result.succeeded
    assert Trip(
        folder, tree, {"wheels_stuck": {"at": 1, "for": 9}}, {"planner_raise": "mppi"}, walls=DOORWAY
    ).result.succeeded


@pytest.mark.parametrize(
    "last", ["back_up", {"navigate": {"to": [9, 3], "planners": "lazy_prm/trajopt"}}, {"navigate": [3, 3, 3]}]
)
def test_a_failure_that_is_not_the_pairs_neither_blames_it_nor_repeats_the_child(folder, last):
    tree = fallback(child={"sequence": [{"navigate": [3, 3]}, {"log": "drop the payload"}, last]})
    trip = Trip(folder, tree, {"wheels_stuck": {"when": {"logs": "payload"}}})
    assert trip.result.reason == "stuck" and len(trip.times("log")) == 1 and "pursuit" not in dict(trip.failures)


def test_a_remedy_cannot_refill_its_own_budget(folder):
    tree = fallback(["astar/pursuit"], recovery=[{"back_up": 2.5}])
    trip = Trip(folder, tree, {"planner_raise": "pursuit"}, start=[7, 3, 0])
    assert trip.result.reason == "planners_exhausted" and len(trip.times("started", "back_up")) == 1


def test_being_pre_empted_again_and_again_hides_no_failure(folder):
    interruption = {"force_failure": [{"guard": {"condition": "$mission.ticks % 20 == 0", "child": {"wait": 0.1}}}]}
    trip = Trip(folder, {"reactive_fallback": [interruption, fallback()]}, "wheels_stuck")
    assert trip.result.reason == "planners_exhausted" and trip.result.time_s < 40


class Vandal(GlobalPlanner):
    def plan(self, request):
        assert request.space.clearance([(1, 3)]) > 0.5
        request.space.field[:] = 1
        return [request.start, request.target]


class Smudger(LocalPlanner):
    def command(self, situation):
        situation.scan.ranges[:] = 10


class Lazy(LocalPlanner):
    def command(self, situation):
        return (situation.nothing for _ in range(2))


class Dawdler(Lazy):
    prepare_deadline = 0.2

    @classmethod
    def prepare(cls):
        time.sleep(5)


class Direct(GlobalPlanner):
    def plan(self, request):
        return [request.start, request.target]


def test_a_planner_can_spoil_nothing_that_it_shares(folder):
    order = ["vandal/pursuit", "astar/smudger", "astar/lazy", "astar/dawdler", "direct/pursuit"]
    trip = Trip(folder, fallback(order, preset="paper"), nodes=[Vandal, Smudger, Lazy, Dawdler, Direct])
    assert trip.result.succeeded
    assert [reason for _, reason in trip.failures] == ["exception", "exception", "exception", "deadline"]
    assert all("read-only" in one["message"] for one in trip.result.metrics["planner_history"][:2])
