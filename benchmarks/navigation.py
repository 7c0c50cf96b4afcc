"""How well `goto` drives: on the reference maps' listed routes, between random points on them, and on BARN."""

from __future__ import annotations

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from scipy import ndimage

from mission_exec import Result, load_map, run_mission

from .common import MAPS, Figure, reference_maps

TRIPS_PER_MAP = 20
ROOM_M = 0.3


def goto(entry: dict[str, Any], start: list[float], goal: list[float], **options: Any) -> Result:
    return run_mission("goto", map=entry["yaml"], start=start, params={"goal": goal}, **options)


def random_trips(entry: dict[str, Any]) -> Iterator[tuple[list[float], list[float]]]:
    """Draw pairs of points that a way at least `ROOM_M` from every wall joins to the listed start."""
    grid, random = load_map(entry["yaml"]), np.random.default_rng(0)
    room = (ndimage.distance_transform_edt(np.pad(~grid.solid(), 1))[1:-1, 1:-1] - 0.71) * grid.resolution
    regions, _ = ndimage.label(room >= ROOM_M)
    column, row = (int(along / grid.resolution) for along in grid.frame.to_local(*entry["start"][:2]))
    rows, columns = np.nonzero(regions == regions[row, column])
    for _ in range(TRIPS_PER_MAP):
        chosen = random.integers(len(rows), size=2)
        east, north = grid.frame.to_world(
            (columns[chosen] + 0.5) * grid.resolution, (rows[chosen] + 0.5) * grid.resolution
        )
        yield [east[0], north[0], random.uniform(-3, 3)], [east[1], north[1]]


def is_clean(result: Result) -> bool:
    return result.succeeded and result.collisions == 0


def barn() -> Iterator[Figure]:
    courses = json.loads((MAPS / "barn" / "index.json").read_text())
    trip = {"start": courses["start"], "goal": courses["goal"], "unknown_map": True, "max_time": 100}
    results = [goto({"yaml": MAPS / "barn" / Path(course["yaml"]).name}, **trip) for course in courses["worlds"]]
    clean = list(filter(is_clean, results))
    value = f"{len(clean)} of {len(results)}, the slowest in {max(result.time_s for result in clean):.0f} s"
    yield Figure("BARN courses, map unknown", value, "at least 29", len(clean) >= 29)


def measure() -> Iterator[Figure]:
    maps = reference_maps()
    if not maps:
        return
    yield from barn()
    for name, entry in maps.items():
        result = goto(entry, entry["start"], entry["goal"])
        ratio = result.path_m / entry["path_m"]
        value = f"{result.outcome}, {result.collisions} contacts, {ratio:.2f} of the listed path"
        yield Figure(name, value, "no contact, at most 1.2", is_clean(result) and ratio <= 1.2)
    trips = [(entry, *trip) for entry in maps.values() for trip in random_trips(entry)]
    for label, hidden in (("known", False), ("unknown", True)):
        results = [goto(*trip, seed=seed, unknown_map=hidden) for seed, trip in enumerate(trips)]
        contacts = sum(result.collisions for result in results)
        yield Figure(
            f"random trips, map {label}", f"{sum(map(is_clean, results))} of {len(trips)}, {contacts} contacts"
        )
