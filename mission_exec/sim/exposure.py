"""The sensors of a world's hazards and currents, and what the robot has really been exposed to."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from ..methods.gp_safety.hex_sea import OUTSIDE
from ..robot.config import RobotConfig
from .body import Body
from .hazard_field import USUAL_LIMIT, Floor, HazardField
from .scoring import barred_cells
from .shapes import reachable_centres
from .world import World
from .world_file import Source

_JUDGED_EVERY_M, _MOST_JUDGED, _TRAIL_CELL_M = 0.25, 40_000, 0.05


class Exposure:
    def __init__(self, world: World, config: RobotConfig, body: Body, noise: np.random.Generator) -> None:
        #: The sources that faults have added, each with its hazard's name.
        self.added_sources: list[tuple[str, Source]] = []
        self._world, self._config, self._body, self._noise = world, config, body, noise
        self._highest = dict.fromkeys(world.hazards, 0.0)
        #: For each cell that the robot has been in: x, y and the highest level of each hazard.
        self._trail: dict[tuple[int, int], list[float]] = {}
        self._has_surfaced_badly = self._was_under_way = False

    def save_state(self) -> Any:
        trail = np.array(list(self._trail.values()))
        return {"highest": self._highest, "trail": trail, "has_surfaced_badly": self._has_surfaced_badly}

    def restore_state(self, state: Any) -> None:
        self._highest |= {name: level for name, level in state["highest"].items() if name in self._highest}
        self._has_surfaced_badly = state["has_surfaced_badly"]
        if state["trail"].shape[1:] == (2 + len(self._highest),):
            self._trail = {_cell_of(*row[:2]): row for row in state["trail"].tolist()}

    def fields(self) -> dict[str, HazardField]:
        fields = dict(self._world.hazards)
        for name, source in self.added_sources:
            fields[name] = fields[name].with_source(source)
        return fields

    def measure(self) -> dict[str, Any]:
        """Return a reading of each hazard, whose error is a share of its level, and one of any current."""
        pose, sea, readings = self._body.pose, self._world.sea, dict[str, Any]()
        point, levels = np.array([(pose.x, pose.y)]), []
        for name, field in self.fields().items():
            levels.append(float(field.levels_at(point)[0]))
            self._highest[name] = max(self._highest[name], levels[-1])
            readings[name] = levels[-1] * float((1 + field.noise) ** self._noise.standard_normal())
        if levels:
            earlier = self._trail.get(_cell_of(pose.x, pose.y), [0.0, 0.0, *levels])
            self._trail[_cell_of(pose.x, pose.y)] = [pose.x, pose.y, *map(max, levels, earlier[2:])]
        if sea is not None:
            readings["current"] = self._noise.normal(sea.current_at(point)[0], sea.noise).tolist()
            if self._was_under_way and not self._body.velocity.linear:
                cell = sea.hexagons.cells_at(point)[0]
                self._has_surfaced_badly |= bool(cell == OUTSIDE or not sea.safe_cells()[cell])
            self._was_under_way = bool(self._body.velocity.linear)
        return readings

    def judge(self, claims: Mapping[str, Callable[[], Any]]) -> dict[str, Any]:
        sea = self._world.sea
        if sea is None:
            return self._judge_hazards(claims["hazard"]() if "hazard" in claims else None)
        metrics: dict[str, Any] = {"unsafe": int(self._has_surfaced_badly or bool(self._body.contacts))}
        if "sea" in claims and len(found := claims["sea"]()) == len(is_safe := sea.safe_cells()):
            metrics["safe_fraction"] = round(int((found & is_safe).sum()) / max(int(is_safe.sum()), 1), 4)
        return metrics

    def _judge_hazards(self, claim: Any) -> dict[str, Any]:
        """What is safe is the mission's to say. For one that models no hazard, it is the usual limit."""
        fields, trail = self.fields(), np.array(list(self._trail.values()))
        names = {name: "highest_exposure" if name == "hazard" else f"highest_{name}" for name in fields}
        metrics: dict[str, Any] = {names[name]: round(level, 3) for name, level in self._highest.items()}
        if claim is None or not fields.keys() >= set(claim.inputs):
            return metrics | {"unsafe": int(self._highest.get("hazard", 0.0) > USUAL_LIMIT)}
        metrics["unsafe"] = int(not claim.is_safe(trail[:, :2], dict(zip(fields, trail[:, 2:].T, strict=True))).all())
        points, is_safe, is_reached = self.floor_by(claim)
        found = claim.found_safe(points)
        metrics["safe_fraction"] = round(int((found & is_reached).sum()) / max(int(is_reached.sum()), 1), 4)
        return metrics | {"wrongly_safe_fraction": round(int((found & ~is_safe).sum()) / max(int(found.sum()), 1), 4)}

    def safe_floor(self, claims: Mapping[str, Callable[[], Any]]) -> Any:
        """Return points all over the floor that can be reached safely, or None at sea."""
        claim = claims["hazard"]() if "hazard" in claims else None
        if self._world.sea is not None:
            return None
        points, _, is_reached = self.floor_by(claim if claim and self.fields().keys() >= set(claim.inputs) else None)
        return points[is_reached]

    def floor_by(self, claim: Any) -> tuple[Any, Any, Any]:
        """Return points all over the floor, whether each is truly safe, and whether it can be reached safely."""
        world = self._world
        centres = reachable_centres(world.grid, barred_cells(world), world.start, self._config.radius)
        step = max(_JUDGED_EVERY_M, world.grid.resolution * (centres.sum() / _MOST_JUDGED) ** 0.5)
        floor = Floor(world.grid, centres, world.start, step)
        levels = {name: field.levels_at(floor.points) for name, field in self.fields().items()}
        usual = levels.get("hazard", np.zeros(len(floor.points))) <= USUAL_LIMIT
        is_safe = usual if claim is None else claim.is_safe(floor.points, levels)
        return floor.points, is_safe, floor.safely_reached(is_safe)


def _cell_of(x: float, y: float) -> tuple[int, int]:
    return round(x / _TRAIL_CELL_M), round(y / _TRAIL_CELL_M)
