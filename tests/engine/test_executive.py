import gc
import logging
import sys
import threading
import time
import weakref

import py_trees
import pytest

from mission_exec import RUNNING, SUCCESS, Action, Condition, Failure, Observer, Port, Status
from mission_exec.robot import SteadyClock

from support import FakeRobot, probe


def states(run):
    return [event.message for event in run.of_kind("state")]


def test_the_lifecycle_runs_through_its_states(folder):
    run = folder.start({"wait": 1})
    assert run.executive.state == "ready"
    run.tick().executive.pause()
    run.tick().executive.resume()
    run.executive.resume()
    assert run.finish().succeeded
    assert states(run) == ["running", "paused", "running", "stopping", "ended"]


def test_a_pause_stops_the_robot_and_the_timers(folder):
    run = folder.start({"timeout": {"after": 2, "child": probe("drive", "D")}}).tick(10)
    run.executive.pause()
    assert run.tick(100).robot.velocity == (0, 0)
    run.executive.resume()
    assert run.tick(2).robot.velocity.linear == 0.5
    result = run.finish()
    assert (result.reason, result.time_s, run.starts()) == ("timeout", 12.0, ["drive"])


def test_an_abort_before_the_first_tick_starts_no_node(folder):
    run = folder.start(probe("a"))
    run.executive.abort()
    assert (run.finish().outcome, run.journal) == ("aborted", [])


def test_a_finished_root_is_not_ticked_again(folder):
    run = folder.start(probe("a")).tick(5)
    assert (run.executive.result.ticks, run.starts()) == (1, ["a"])


def test_max_time_ends_the_mission_and_lists_what_was_running(folder):
    result = folder.start({"sequence": [probe("hang", "R")]}, max_time=3).finish()
    assert (result.outcome, result.reason, result.time_s) == ("timeout", "max_time", 3.0)
    assert "sequence/hang" in result.message


def test_a_clock_that_starts_late_fires_nothing(folder):
    result = folder.start(
        {"timeout": {"after": "11min", "child": {"wait": "10min"}}}, robot=FakeRobot(start_time=5000)
    ).finish()
    assert (result.outcome, result.time_s) == ("success", 600.0)


def test_a_backward_jump_is_logged_and_counts_as_no_time(folder):
    run = folder.start({"wait": 1}).tick(5)
    run.robot.clock.advance(-100)
    assert run.finish().ticks == 12
    assert [event.reason for event in run.of_kind("warning")] == ["clock_jump"]


@pytest.mark.parametrize("hook", ["setup", "initialise", "update", "terminate", "shutdown", "wind_down"])
@pytest.mark.parametrize("problem", [ValueError("boom"), SystemExit("boom")])
def test_an_exception_in_any_hook_is_an_error_that_nothing_swallows(folder, hook, problem):
    def explode(self, *_arguments):
        raise problem

    broken = type(Action)("Broken", (Action,), {"update": lambda self: SUCCESS, hook: explode})
    hidden = {"force_success": [{"fallback": [{"invert": ["broken"]}, "succeed"]}]}
    tree = {"parallel": {"successes": 1, "children": [probe("driver", "D"), {"sequence": [{"wait": 0.5}, hidden]}]}}
    run = folder.start({"finally": {"child": tree, "cleanup": probe("tidy", "RS")}}, nodes=[broken])
    result = run.finish()
    assert (result.outcome, result.reason) == ("error", "exception")
    assert result.node == "finally/parallel/sequence/force_success/fallback/invert/broken"
    assert "boom" in result.message and "explode" in result.details
    assert run.robot.is_stopped()
    if hook != "setup":
        assert run.journal == [("driver", "start"), ("driver", "halt"), ("tidy", "start"), ("tidy", "success")]


@pytest.mark.parametrize("returned", [None, True, "SUCCESS", Status.INVALID])
def test_a_non_status_is_an_error(folder, returned):
    class Sloppy(Action):
        def update(self):
            return returned

    result = folder.start({"invert": ["sloppy"]}, nodes=[Sloppy]).finish()
    assert result.outcome == "error" and "must return" in result.message


def test_a_condition_cannot_run(folder):
    class Slow(Condition):
        def holds(self):
            return RUNNING

    assert folder.start("slow", nodes=[Slow]).finish().outcome == "error"


def test_an_error_in_one_halt_does_not_skip_the_others_or_start_anything(folder):
    class Clingy(Action):
        def update(self):
            return RUNNING

        def terminate(self, new_status):
            raise OSError("will not let go")

    timed = {"timeout": {"after": 0.2, "child": {"parallel": ["clingy", probe("other", "R")]}}}
    run = folder.start({"fallback": [timed, probe("next")]}, nodes=[Clingy])
    assert run.finish().outcome == "error"
    assert run.journal == [("other", "start"), ("other", "halt")]


def test_a_failure_in_setup_ends_the_mission_before_it_moves(folder):
    class Camera(Action):
        def setup(self):
            raise Failure("no_camera")

        def update(self):
            return SUCCESS

    run = folder.start({"sequence": [probe("drive", "D"), "camera"]}, nodes=[Camera])
    assert (run.finish().reason, run.journal) == ("no_camera", [])


def test_an_exception_from_the_robot_ends_the_mission_as_an_error(folder):
    run = folder.start(probe("drive", "D")).tick(3)
    run.robot.send_velocity = lambda velocity: 1 / 0
    assert run.finish().outcome == "error"
    assert run.journal[-1] == ("drive", "halt") and run.robot.is_stopped()


def test_a_keyboard_interrupt_runs_the_cleanup_and_is_passed_on(folder):
    class Impatient(Action):
        def update(self):
            raise KeyboardInterrupt

    run = folder.start({"finally": ["impatient", probe("tidy", "RS")]}, nodes=[Impatient])
    with pytest.raises(KeyboardInterrupt):
        run.finish()
    assert (run.executive.result.outcome, run.journal[-1]) == ("aborted", ("tidy", "success"))


def test_an_observer_that_raises_is_dropped_and_changes_nothing(folder, caplog):
    class Broken(Observer):
        def on_event(self, event):
            raise KeyError("x")

    tree = {"sequence": [probe("a", "DDS"), probe("b", "RF")]}
    plain, watched = folder.start(tree), folder.start(tree, observers=[Broken()])
    with caplog.at_level(logging.WARNING):
        assert plain.finish().reason == watched.finish().reason == "b_failed"
    assert plain.events == watched.events
    assert len(caplog.records) == 1


def test_py_trees_visitors_and_displays_work(folder):
    snapshot = py_trees.visitors.SnapshotVisitor()
    run = folder.start({"sequence": [probe("a"), probe("b", "R"), probe("c")]}, visitors=[snapshot]).tick()
    root = run.executive.root
    names = {node.id: node.name for node in root.iterate()}
    assert {names[key]: status.value for key, status in snapshot.visited.items()} == {
        "a": "SUCCESS",
        "b": "RUNNING",
        "sequence": "RUNNING",
    }
    assert root.tip().name == "b"
    assert "b [*]" in py_trees.display.ascii_tree(root, show_status=True)


def test_runs_share_nothing_and_leave_nothing_behind(folder):
    class Dice(Action):
        writes = ("rolls",)

        def update(self):
            self.variables["rolls"].append(self.context.random("dice").integers(1000))
            return SUCCESS

    def start(seed):
        return folder.start(
            {"repeat": {"times": 3, "child": "dice"}}, {"params": {"rolls": []}}, nodes=[Dice], seed=seed
        )

    first, twin, other = start(1), start(1), start(2)
    for _ in range(3):
        for run in (first, twin, other):
            run.tick()
    assert first.variables == twin.variables != other.variables
    assert len(first.variables["rolls"]) == 3

    threads, executives = threading.active_count(), []
    for _ in range(100):
        run = start(1)
        assert (run.finish().variables, run.events) == (first.variables, first.events)
        executives.append(weakref.ref(run.executive))
    del run
    gc.collect()
    assert not any(executive() for executive in executives)
    assert threading.active_count() == threads and not py_trees.blackboard.Blackboard.storage


class Compute(Action):
    deadline = Port("duration", default=30)
    work = staticmethod(lambda: 42)

    def initialise(self):
        self.job = self.start_job(self.work, deadline=self.deadline)

    def update(self):
        if not self.job.done:
            return RUNNING
        self.context.metrics["answer"] = self.job.result()
        return SUCCESS


def test_a_job_takes_a_fixed_virtual_time_in_simulation(folder):
    result = folder.start("compute", nodes=[Compute]).finish()
    assert (result.time_s, result.metrics) == (0.2, {"answer": 42})


def test_a_job_past_its_deadline_fails_the_node(folder):
    assert folder.start({"compute": 0.1}, nodes=[Compute]).finish().reason == "job_timeout"


def test_an_exception_in_a_job_is_the_nodes_error(folder):
    run = folder.start("compute", nodes=[Compute])
    run.executive.root.work = lambda: sys.exit("no")
    assert run.finish().outcome == "error"


def test_on_a_real_clock_a_job_leaves_the_ticks_free_and_a_halt_cancels_it(folder):
    robot, release = FakeRobot(), threading.Event()
    robot.job_delay, robot.clock, robot.wait_for_tick = None, SteadyClock(), lambda: time.sleep(0.001)
    run = folder.start("compute", nodes=[Compute], robot=robot)
    run.executive.root.work = release.wait
    assert run.tick(20).executive.state == "running"
    run.executive.abort()
    assert run.finish().outcome == "aborted" and run.executive.root.job.cancelled
    release.set()


def stopping_with_a_cleanup_that_drives(folder):
    tree = {"finally": {"child": {"wait": 99}, "cleanup": probe("home", "D"), "deadline": 30}}
    run = folder.start(tree, max_time=100).tick()
    run.executive.abort()
    assert run.tick(5).robot.velocity.linear == 0.5
    return run


def test_a_pause_holds_a_cleanup_and_its_deadline(folder):
    run = stopping_with_a_cleanup_that_drives(folder)
    run.executive.pause()
    assert run.tick().robot.velocity == run.tick(500).robot.velocity == (0, 0)
    run.executive.resume()
    assert run.tick(2).robot.velocity.linear == 0.5
    run.executive.pause()
    result = run.finish()
    assert (result.outcome, result.time_s) == ("aborted", 100.1)


def test_a_second_abort_cuts_a_cleanup_short(folder):
    run = stopping_with_a_cleanup_that_drives(folder)
    run.executive.abort()
    assert run.tick().robot.velocity == (0, 0)
    assert (run.executive.result.outcome, run.journal[-1]) == ("aborted", ("home", "halt"))


def test_a_time_out_does_not_set_a_paused_robot_going(folder):
    run = folder.start({"finally": [{"wait": 99}, probe("home", "D")]}, max_time=5).tick()
    run.executive.pause()
    assert (run.finish().outcome, run.robot.commands) == ("timeout", [])
