import py_trees
import pytest

from mission_exec import RUNNING, SUCCESS, Action, InputError, Port, from_py_trees, load_mission, validate_mission

from support import Run

BEEP = """
from mission_exec import SUCCESS, Action, Output, Port

class DoubleIt(Action):
    value = Port("int")
    into = Output("int")

    def update(self):
        self.into = 2 * self.value
        return SUCCESS
"""


def test_a_mission_names_its_node_file_relative_to_itself(folder):
    folder.write("lib/mine.py", BEEP)
    path = folder.mission({"double_it": {"value": 21, "into": "answer"}}, nodes=["lib/mine.py"])
    assert Run(path).finish().variables == {"answer": 42}
    assert "unknown node" in folder.problems("version: 1\ntree: {double_it: 1}")[0]


def test_an_installed_package_adds_nodes_and_a_broken_one_only_warns(folder, monkeypatch):
    folder.write("site/their_nodes.py", BEEP)
    folder.write("site/theirs-1.dist-info/METADATA", "Metadata-Version: 2.1\nName: theirs\nVersion: 1\n")
    folder.write("site/theirs-1.dist-info/entry_points.txt", "[mission_exec.nodes]\ngood = their_nodes\nbad = absent\n")
    monkeypatch.syspath_prepend(folder.path / "site")
    (warning,) = validate_mission(folder.mission({"double_it": 1}))
    assert warning.severity == "warning" and "absent" in str(warning)


@pytest.mark.parametrize(
    ("source", "expected"),
    [
        ("x = (\n", "mine.py:1:5: SyntaxError"),
        ("\n\nx = 1\nimport not_there\n", "mine.py:2:1: ModuleNotFoundError"),
        ("x = 1\n", "defines no node"),
        (BEEP.replace("DoubleIt", "Wait"), "'wait' is taken"),
        (BEEP.replace("value =", "status ="), "every node already has 'status'"),
        (BEEP.replace("value =", "log ="), "every node already has 'log'"),
        (BEEP.replace('Port("int")', 'Port("itn")'), "did you mean 'int'"),
        (BEEP.replace('Port("int")', 'Port("int", default="many")'), "default"),
        (BEEP.replace("self.into =", "self.status ="), "every node already has 'status'"),
        (BEEP.replace("self.into =", "self.path ="), "every node already has 'path'"),
        (BEEP + "    def step(self): pass", "every node already has 'step'"),
    ],
)
def test_a_bad_node_file_is_a_diagnostic(folder, source, expected):
    folder.write("mine.py", source)
    with pytest.raises(InputError) as raised:
        load_mission(folder.mission("succeed", nodes="mine.py"))
    assert expected in str(raised.value)


def test_an_unfinished_class_is_a_warning_at_its_line_and_the_others_work(folder):
    folder.write("mine.py", BEEP + "\nclass Base(Action):\n    pass\n")
    found = folder.problems("version: 1\nnodes: mine.py\ntree: {double_it: 1}")
    assert found == ["mine.py:11:1: warning: Base lacks update(), so files cannot use it"]


def test_a_nodes_private_names_do_not_meet_the_engines(folder):
    class Natural(Action):
        def initialise(self):
            self._result = self._jobs = self._started_at = self._ending = self._halted_by = "mine"

        def update(self):
            return self._finish() if self.has_run_for(1) else RUNNING

        def _finish(self):
            return SUCCESS

    assert folder.start("natural", nodes=[Natural]).finish().time_s == 1


def test_an_observation_cannot_be_mistaken_for_its_value(folder):
    class Careless(Action):
        def update(self):
            return SUCCESS if self.robot.observe("estop_clear") else RUNNING

    assert ".require()" in folder.start("careless", nodes=[Careless]).finish().message


def test_a_node_may_have_a_constructor_of_its_own(folder):
    class Counter(Action):
        step_size = Port("int", default=2)

        def __init__(self):
            super().__init__()
            self.count = 40

        def update(self):
            self.context.metrics["count"] = self.count + self.step_size
            return SUCCESS

    assert folder.start("counter", nodes=[Counter]).finish().metrics == {"count": 42}


class Tally(py_trees.behaviour.Behaviour):
    def __init__(self, name, up_to: int = 2):
        super().__init__(name)
        self.up_to = up_to
        self.board = self.attach_blackboard_client()
        self.board.register_key("tally", py_trees.common.Access.EXCLUSIVE_WRITE)
        self.board.register_key("ends", py_trees.common.Access.WRITE)

    def initialise(self):
        self.board.tally = 0

    def update(self):
        self.board.tally += 1
        return py_trees.common.Status.SUCCESS if self.board.tally >= self.up_to else py_trees.common.Status.RUNNING

    def terminate(self, new_status):
        self.board.ends = [*self.board.ends, new_status.value]


def test_a_stock_behaviour_has_typed_ports_and_a_blackboard_for_each_mission(folder):
    options = {"sections": {"params": {"ends": []}}, "nodes": [from_py_trees(Tally, writes=["tally"])]}
    first = folder.start({"sequence": [{"tally": 3}, {"check": "$tally == 3"}]}, **options).tick()
    second = folder.start({"timeout": {"after": 0.5, "child": {"tally": 100}}}, **options).tick(4)
    assert first.finish().variables == {"ends": ["SUCCESS"], "tally": 3}
    assert second.finish().variables == {"ends": ["INVALID"], "tally": 6}
    assert not py_trees.blackboard.Blackboard.storage


def test_a_behaviour_from_py_trees_itself_can_be_registered(folder):
    def slow_success(ticks: int):
        return py_trees.behaviours.TickCounter("count", ticks, py_trees.common.Status.SUCCESS)

    nodes = [py_trees.behaviours.Failure, py_trees.behaviours.TickCounter, from_py_trees(slow_success)]
    counted = {"tick_counter": {"duration": 2, "completion_status": "failure"}}
    result = folder.start({"fallback": ["failure", counted, {"slow_success": 3}]}, nodes=nodes).finish()
    assert (result.outcome, result.ticks) == ("success", 6)
