import copy
import hashlib
import math
import random
import shutil

import numpy as np
import pytest
import yaml
from scipy import ndimage

from mission_exec import OccupancyGrid, Pose, Velocity
from mission_exec.files.diagnostics import Diagnostics
from mission_exec.navigation.clearance import clearance_of
from mission_exec.navigation.map_files import read_map
from mission_exec.robot import RobotConfig, load_robot
from mission_exec.robot.config import read_robot
from mission_exec.sim.generators import GENERATORS, generate
from mission_exec.sim.robot import SimulatedRobot
from mission_exec.sim.scene import Scene
from mission_exec.sim.world import World, read_world
from mission_exec.sim.world_file import Obstacle

from support import ROOT, mutate


def robot_in(folder, config=None, **world):
    return SimulatedRobot(read_world(folder.world(**world), Diagnostics()), config or RobotConfig())


def drive(robot, linear, angular, ticks):
    robot.send_velocity(Velocity(linear, angular))
    for _ in range(ticks):
        robot.wait_for_tick()
    return robot.body


def test_speed_follows_the_limits_on_acceleration_and_braking(folder):
    robot = robot_in(folder)
    assert drive(robot, 1, 0, 5).velocity.linear == pytest.approx(0.5)
    assert drive(robot, 1, 0, 15).pose.x == pytest.approx(1 + 0.5 + 1)
    assert not robot.is_stopped()
    assert drive(robot, 0, 0, 6).pose.x == pytest.approx(2.5 + 0.25)
    assert robot.is_stopped()
    assert drive(robot, 0, 1.5, 2).velocity.angular == pytest.approx(0.6)


@pytest.mark.parametrize("world", [{"walls": [(5, 0, 5.05, 6)]}, {"obstacles": [{"at": [5.01, 3], "size": [0.02, 6]}]}])
def test_contact_stops_the_robot_and_counts_once_even_at_speed(folder, world):
    robot = robot_in(folder, RobotConfig(limits={"speed": 10, "acceleration": 50}), **world)
    assert drive(robot, 10, 0, 30).pose.x == pytest.approx(4.75, abs=0.025)
    assert robot.observe("collisions").value == 1
    drive(robot, -0.3, 0, 10)
    drive(robot, 1, 0, 20)
    assert robot.observe("collisions").value == 2


def test_unknown_cells_are_solid():
    cells = np.zeros((40, 100), dtype=np.int8)
    cells[:, 60:] = -1
    robot = SimulatedRobot(World(OccupancyGrid(cells, 0.05, Pose(0, 0)), Pose(1, 1)), RobotConfig())
    assert robot.observe("scan").value.ranges[180] == pytest.approx(2, abs=0.05)
    assert len(drive(robot, 1, 0, 40).contacts) == 1


@pytest.mark.parametrize("seed", range(4))
def test_each_ray_ends_at_the_first_surface(seed):
    draw = np.random.default_rng(seed)
    grid = OccupancyGrid((draw.random((90, 120)) < 0.003).astype(np.int8) * 100, 0.1, Pose(*draw.uniform(-3, 3, 3)))
    pose = Pose(*grid.frame.to_world(6.03, 4.51), 0.4)
    box, disc = Obstacle(at=[pose.x + 2, pose.y, 0.5], size=[1, 0.4]), Obstacle(at=[pose.x, pose.y - 1.5], radius=0.3)
    scene, angles = Scene(World(grid, pose, obstacles=(box, disc))), np.linspace(-3, 3, 60)
    for angle, found in zip(angles + pose.yaw, scene.cast(pose, angles, 6.0), strict=True):
        lengths = np.linspace(0, min(found, 6.0), 300)
        gaps = [
            scene.distance_from(Pose(pose.x + r * math.cos(angle), pose.y + r * math.sin(angle)), 1) for r in lengths
        ]
        assert min(gaps[:-1]) > 0 and (gaps[-1] < 1e-5 or found == math.inf)


def test_lidar_noise_has_the_stated_spread(folder):
    robot = robot_in(folder, RobotConfig(lidar={"noise": 0.03}))
    ahead = []
    for _ in range(500):
        robot.wait_for_tick()
        ahead.append(robot.observe("scan").value.ranges[180])
    assert (np.mean(ahead), np.std(ahead)) == pytest.approx((9, 0.03), abs=0.004)


@pytest.mark.parametrize(("yields", "contacts"), [(True, 0), (False, 1)])
def test_a_moving_obstacle_waits_for_the_robot_unless_told_not_to(folder, yields, contacts):
    robot = robot_in(folder, obstacles=[{"path": [[5, 3], [-5, 3]], "radius": 0.3, "speed": 1, "yields": yields}])
    drive(robot, 0, 0, 20)
    assert robot.observe("scan").value.ranges[180] == pytest.approx(1.7, abs=0.05)
    assert len(drive(robot, 0, 0, 40).contacts) == contacts


def test_the_battery_drains_away_from_the_dock_and_charges_on_it(folder):
    assert drive(robot_in(folder, battery=0.5), 0, 0, 600).battery == pytest.approx(0.5 + 600 / 60 / 200)
    assert drive(robot_in(folder, battery=0.5, dock=[9, 3]), 0, 0, 600).battery == pytest.approx(0.5 - 30 / 60 / 200)
    assert (
        drive(robot_in(folder, battery=0.5, dock=[9, 3], start=[5, 1, 0]), 1, 0.9, 600).battery < 0.5 - 100 / 60 / 200
    )


@pytest.mark.parametrize("kind", GENERATORS)
@pytest.mark.parametrize("size", [(10, 10), (30, 30), (61, 17), (12, 45)])
def test_every_place_of_a_generated_world_can_be_reached(kind, size):
    for seed in range(8):
        grid, places, *_ = generate(kind, seed, *size)
        regions, _ = ndimage.label(clearance_of(grid.solid(), grid.resolution, 8) >= 0.3)
        found = {regions[int(place.y / grid.resolution), int(place.x / grid.resolution)] for place in places.values()}
        assert len(found) == 1 and 0 not in found, seed


@pytest.mark.parametrize(
    ("kind", "digest"),
    [("cave", "5a3018577ae1"), ("maze", "1f0259298cf2"), ("subway", "a90ab1bb3ac1"), ("forest", "32a729cf3876")],
)
def test_a_seed_always_means_the_same_world(kind, digest):
    """Users' world files hold only the seed, so a generator may never change."""
    assert hashlib.sha256(generate(kind, 3, 30, 30)[0].cells.tobytes()).hexdigest()[:12] == digest
    assert not np.array_equal(generate(kind, 3, 30, 30)[0].cells, generate(kind, 4, 30, 30)[0].cells)


@pytest.mark.parametrize("kind", ["worlds/warehouse", "worlds/maps/warehouse", "worlds/cave", "robots/default"])
def test_a_mutated_file_is_read_or_reported(folder, kind):
    original, draw = yaml.safe_load((ROOT / f"config/{kind}.yaml").read_text()), random.Random(0)
    shutil.copytree(ROOT / "config", folder.path, dirs_exist_ok=True)
    read = read_robot if "robots" in kind else read_map if "maps" in kind else read_world
    for _ in range(100):
        document, diagnostics = copy.deepcopy(original), Diagnostics()
        mutate(document, draw)
        assert read(folder.write(f"{kind}.yaml", yaml.safe_dump(document)), diagnostics) or diagnostics.error_count


def test_the_default_robot_file_states_the_defaults():
    assert load_robot("default") == RobotConfig(name="default")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("generate: {kind: grotto}", "2:18: generate.kind: expected one of cave, cavern, building, hall, maze"),
        ("generate: {kind: cave, size: [9000, 30]}", "must be at most 200"),
        ("generate: {kind: cave}\nknown_mpa: no", "3:1: unknown key 'known_mpa'; did you mean 'known_map'?"),
        ("generate: {kind: cave}\nobstacles: [{at: [1, 1]}]", "3:13: obstacles: give either 'radius'"),
        ("generate: {kind: cave}\nstart: [0.1, 0.1]", "3:8: the start [0.1, 0.1] is in a wall"),
        ("map: map.yaml\nstart: [0.1, 3]", "is 0.10 m from a wall"),
        ("map: map.yaml", "'start' is missing"),
        ("map: ''\nstart: [1, 1]", "map"),
        ("map: absent.yaml\nstart: [1, 1]", "2:6: cannot read"),
        ("map: map.pgm\nstart: [1, 1]", "give the YAML file"),
        ("radius:", "2:8: radius: a value is missing"),
        ("generate: {kind: cave}\nobstacles:\nkeepout:", "keepout: a value is missing"),
        ("radius: -1", "2:9: radius: must be more than 0"),
        ("limits: {sped: 1}", "did you mean 'speed'?"),
        ("max_age: {scna: 1, Pose: 2}", "unknown input"),
    ],
)
def test_bad_worlds_and_robots_are_reported_at_their_line(folder, text, expected):
    folder.map()
    done = folder.command("validate", folder.write("file.yaml", f"version: 1\n{text}"))
    assert done.returncode == 2 and expected in done.stdout and len(done.stdout.splitlines()) == 1
