"""How fast `explore` simulates, how a decision's cost grows with the map, and how it does on the public maps."""

from __future__ import annotations

import statistics
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

from mission_exec import Pose, Rehearsal, Velocity, run_mission
from mission_exec.navigation.exploration.atlas import Atlas

from .common import Figure, median_seconds, reference_maps

WORLDS = Path(__file__).parents[1] / "config/campaigns/exploration"
TWENTY_MINUTES = {"map_file": "", "time_budget": "20min", "come_home": False}
SEEDS = 3


def decision_in(side: float, folder: Path) -> tuple[Callable[[], None], int]:
    """Return one round of planning in the middle of a maze of which only a rim is left, and its breadcrumbs."""
    world = folder / "maze.yaml"
    world.write_text(f"version: 1\ngenerate: {{kind: maze, size: [{side}, {side}]}}\nknown_map: false\n")
    rehearsal = Rehearsal("explore", world=world, params={"map_file": ""})
    executive, robot = rehearsal.executive, rehearsal._robot
    executive.tick()
    atlas = executive.context.shared(Atlas)
    # To drive there would take hours, so the robot is carried from square to square, and looks round in each.
    spots = np.arange(1.1, side - 6, (side - 0.2) / (side // 2))
    for x, y in [(x, y) for x in spots for y in spots] + [(spots[-3], spots[len(spots) // 2])]:
        robot.body.pose = Pose(float(x), float(y))
        robot.wait_for_tick()
        atlas.scanned.update()
    pose = robot.body.pose
    atlas.adopt(atlas.survey_work(pose, atlas.whole_map())())

    def decide() -> None:
        atlas.adopt(atlas.survey_work(pose)())
        for proposal in (atlas.best_tour(1.0, 0.95, 20.0, None), atlas.best_frontier(12.0, 0.95, None)):
            assert proposal is not None
            proposal.discrepancy(pose, Velocity(), robot.config.limits)
        atlas.route_to(robot.world.start)

    return decide, len(atlas.latest().roadmap.graph.points)


def measure() -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as folder:
        (small, few), (large, many) = (decision_in(side, Path(folder)) for side in (44, 140))
    seconds = median_seconds({"small": small, "large": large}, 50)
    ratio = seconds["large"] / seconds["small"]
    value = f"{seconds['small'] * 1e3:.1f} ms with {few} breadcrumbs, {seconds['large'] * 1e3:.1f} ms with {many}"
    yield Figure("a decision on ten times the area", f"{ratio:.2f} times: {value}", "under 3", ratio < 3)
    for name in ("maze", "subway", "cave"):
        began = time.perf_counter()
        run_mission("explore", world=WORLDS / f"{name}.yaml", params=TWENTY_MINUTES)
        took = time.perf_counter() - began
        yield Figure(f"20 minutes in the {name}", f"{took:.1f} s", "under 40 s", took < 40)
    for name, entry in reference_maps().items():
        if name in ("tb4_maze", "aws_hospital", "nobleo_basement", "willow_garage"):
            where = {"map": entry["yaml"], "start": entry["start"], "unknown_map": True, "params": {"map_file": ""}}
            results = [run_mission("explore", **where, seed=seed) for seed in range(SEEDS)]
            least, contacts = (
                min(one.metrics["explored_fraction"] for one in results),
                sum(one.collisions for one in results),
            )
            endings = ", ".join(sorted({f"{one.outcome} ({one.reason})" for one in results}))
            minutes = statistics.fmean(one.time_s for one in results) / 60
            value = f"{endings} in {minutes:.0f} min; at least {least:.1%} seen; {contacts} contacts"
            is_met = least >= 0.95 and not contacts and all(one.succeeded for one in results)
            yield Figure(name, value, "95%, no contact", is_met)
