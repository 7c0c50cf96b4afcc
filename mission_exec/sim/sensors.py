"""The simulated robot's sensors, as faults name them."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from ..values import BadValue, Places, ValueType, as_text, quote, suggest

#: Takes a reading's value and returns another, or None for no reading at this tick.
Distortion = Callable[[Any], Any]

#: The inputs that a fault can spoil, and whether each is a quantity, to which an error can be added.
SENSORS = dict.fromkeys(("scan", "pose", "velocity", "battery", "risk"), True) | {"charging": False, "link": False}
SENSORS |= {"image": True, "cloud": True, "detections": False, "hazard": True, "terrain": True, "docked": False}
ALIASES = {"camera": "image", "lidar": "scan", "localisation": "pose", "localization": "pose", "odometry": "velocity"}


def _to_sensor(value: Any, _places: Places) -> str:
    name = as_text(value).lower()
    if name not in SENSORS and name not in ALIASES:
        hint = suggest(name, [*SENSORS, *ALIASES]) or f"; the sensors are {', '.join(SENSORS)}"
        raise BadValue(f"unknown sensor {quote(value)}{hint}")
    return ALIASES.get(name, name)


SENSOR = ValueType("sensor", _to_sensor)
