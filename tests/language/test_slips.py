"""Small slips in files: degrees for radians, keys left empty, and paths from another computer."""

import pytest

from mission_exec import InputError, load_mission
from mission_exec.files.diagnostics import Diagnostics
from mission_exec.navigation.map_files import load_map, read_map
from mission_exec.robot.config import read_robot
from mission_exec.sim.world import read_world

IN_DEGREES = "is read as radians"


@pytest.mark.parametrize(
    "text",
    [
        "tree: {navigate: [3, 3, 180]}",
        "tree: {navigate: [$robot.x, 3, -90]}",
        "tree: {navigate: '$[robot.x, 3, -90]'}",
        "tree: {spin: 22.5}",
        "tree: {spin: 11}",
        "places: {desk: [3, 3, 180]}\ntree: {navigate: desk}",
        "params: {goal: [3, 3, 180]}\ninclude: [common]\ntree: {reach: $goal}",
        "params: {turn: {type: angle, default: 90}}\ntree: {spin: $turn}",
        "tree: {for_each: {in: [[1, 1], [3, 3, 270]], child: {navigate: $item}}}",
        "tree: {sequence: [set: {goal: [3, 3, 45]}, navigate: $goal]}",
    ],
)
def test_an_angle_that_looks_like_degrees_gets_one_warning(folder, text):
    [warning] = folder.problems(f"version: 1\n{text}")
    assert warning.startswith("2:") and "warning" in warning and IN_DEGREES in warning


@pytest.mark.parametrize("angle", ["180deg", "180rad", "90°", "-3.14", "6.2832", "12.57", "$radians(90)", "0"])
def test_an_angle_with_a_unit_or_plainly_in_radians_gets_none(folder, angle):
    assert folder.problems(f"version: 1\ntree: {{sequence: [spin: {angle}, navigate: [100, 200, {angle}]]}}") == []


def test_three_numbers_that_are_no_pose_get_none(folder):
    assert folder.problems("version: 1\nparams: {sizes: [1, 2, 90]}\ntree: {log: $text(sizes)}") == []


def test_options_and_other_files_get_the_warning_too(folder):
    done = folder.command("validate", "goto", "--set", "goal=[3, 2, 180]", "--start=1,2,90")
    printed = done.stdout + done.stderr
    assert f"--set goal: warning: the yaw 180 {IN_DEGREES}, which is 28.6 turns; write 180deg" in printed
    assert "--start: warning: the yaw 90" in printed and done.returncode == 0
    world = folder.world(start=[1, 3, 91], places={"desk": [2, 2, 92]})
    robot = folder.write("robot.yaml", "version: 1\nplaces: {bay: [1, 1, 93]}\nros: {lidar_mount: [0, 0, 94]}")
    jump = {"localisation_jump": {"by": [0, 0, 96], "at": 1}}
    scenario = folder.scenario({"wait": 2}, start=[1, 1, 95], faults=[jump], expect={"outcome": "success"})
    done = folder.command("validate", world, robot, scenario)
    assert [(done.stdout + done.stderr).count(f"the yaw {yaw} ") for yaw in range(91, 97)] == [1] * 6


@pytest.mark.parametrize("nothing", ["", "''", "~"])
def test_an_optional_text_that_is_empty_is_left_out(folder, nothing):
    folder.map()
    diagnostics = Diagnostics()
    world = f"version: 1\nname: {nothing}\ndoc: {nothing}\nmap: map.yaml\nstart: [1, 1]"
    assert read_world(folder.write("hall.yaml", world), diagnostics).name == "hall"
    robot = f"version: 1\nname: {nothing}\nros:\n  nav2:\n    goal_checker: {nothing}"
    assert read_robot(folder.write("robot.yaml", robot), diagnostics).name == "robot"
    mission = f"version: 1\nname: {nothing}\nworld: {nothing}\ntree: succeed"
    assert load_mission(folder.write("round.yaml", mission)).name == "round" and diagnostics.sorted() == []


def test_so_it_is_in_a_node_and_in_a_scenario(folder):
    mission = folder.write("round.yaml", "version: 1\nparams: {note: hello}\ntree:\n  fail:\n    name:\n    message:")
    assert list(load_mission(mission).nodes) == ["fail"]
    faults = "faults:\n  - wheels_stuck:\n      name:\n      at: 1\nexpect: {outcome: failure}"
    scenario = folder.write("it.scenario.yaml", f"version: 1\nname:\nmission: round.yaml\nset:\n  note:\n{faults}")
    done = folder.command("validate", scenario)
    assert done.returncode == 0, done.stdout + done.stderr


@pytest.mark.parametrize("line", ["radius:", "ros: {topics: {emergency_stop: }}", "ros: {drive: }"])
def test_an_empty_size_topic_or_choice_does_not_pass_for_its_default(folder, line):
    diagnostics = Diagnostics()
    read_robot(folder.write("robot.yaml", f"version: 1\n{line}"), diagnostics)
    assert "a value is missing" in diagnostics.sorted()[0].message


def map_with_image(folder, image):
    path = folder.map("room", walls=[(1, 1, 2, 2)])
    return folder.write("copied.yaml", path.read_text().replace("room.pgm", image))


@pytest.mark.parametrize(
    "image",
    [
        "/home/someone/maps/room.pgm",
        r"C:\Users\Some One\maps\room.pgm",
        "D:/maps/room.pgm",
        r"\\server\share\room.pgm",
        "~/elsewhere/room.pgm",
        "maps/room.pgm",
    ],
)
def test_a_map_from_another_computer_is_read_with_the_image_beside_it(folder, image):
    diagnostics = Diagnostics()
    grid = read_map(map_with_image(folder, image), diagnostics)
    [warning] = diagnostics.sorted()
    assert warning.severity == "warning" and image in warning.message and "'image: room.pgm'" in warning.message
    assert (grid.cells == load_map(folder.path / "room.yaml").cells).all()


def test_an_image_that_is_where_the_map_says_is_preferred(folder):
    (folder.path / "other").mkdir()
    folder.map("other/room", size=(2, 2))
    diagnostics = Diagnostics()
    grid = read_map(map_with_image(folder, str(folder.path / "other/room.pgm")), diagnostics)
    assert grid.cells.shape == (40, 40) and diagnostics.sorted() == []


@pytest.mark.parametrize(
    ("image", "hint"),
    [(r"C:\maps\Room.pgm", "did you mean 'room.pgm'"), (r'"C:\Users\me\room.pgm"', "Windows path in single quotes")],
)
def test_an_image_that_is_not_found_gets_a_hint(folder, image, hint):
    with pytest.raises(InputError, match=hint):
        load_map(map_with_image(folder, image))
