"""The `terrain` section of a robot file: classes of ground, a controller's pace on each, and how well they are read."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from ..files.models import FileModel, Under, key
from ..values import FLOAT, MAP, REASON, BadValue, Places, ValueType, as_text, quote, suggest

#: The class of whatever is none of the others.
UNKNOWN = "unknown"
#: What `sbg_controller` calls the gathering of information. No controller may have this name.
LOOK = "look"
#: The simulator's services, both of the type std_srvs/srv/Trigger.
GAIT_SERVICE, LOOK_SERVICE = "gait/{}", "terrain/look"
_ROUNDING = 0.011
_MOST_NAMES = 16


def _to_belief(value: Any, places: Places) -> dict[str, float]:
    belief = {str(name): FLOAT.convert(share, places) for name, share in MAP.convert(value, places).items()}
    if min(belief.values(), default=0) < 0:
        raise BadValue("a probability cannot be negative")
    if abs(sum(belief.values()) - 1) > _ROUNDING:
        raise BadValue(f"the probabilities must sum to one, and sum to {sum(belief.values()):.6g}")
    return belief


def _to_confusion(value: Any, places: Places) -> Any:
    if not isinstance(value, Mapping):
        if not 0 < (accuracy := FLOAT.convert(value, places)) <= 1:
            raise BadValue(f"expected a row for each class, or the share of right answers, got {quote(value)}")
        return accuracy
    rows = {}
    for name, row in value.items():
        try:
            rows[name] = _to_belief(row, places)
        except BadValue as problem:
            raise BadValue(Under(f"{name}: {problem}", name)) from None
    return rows


def _to_paces(value: Any, places: Places) -> dict[str, float]:
    paces = {}
    for name, pace in MAP.convert(value, places).items():
        try:
            falls = pace == math.inf or as_text(pace).lower() == "falls"
            paces[name] = math.inf if falls else FLOAT.convert(pace, places)
        except BadValue:
            paces[name] = math.nan
        if not (1 <= paces[name] <= 1e6 or paces[name] == math.inf):
            raise BadValue(
                Under(f"{name}: expected 'falls', or a number from 1 for top speed, got {quote(pace)}", name)
            )
    return paces


#: Probabilities by class, which sum to one. A class that is left out has none.
BELIEF = ValueType("belief", _to_belief)
_CONFUSION = ValueType("confusion", _to_confusion)


def unknown_classes(named: Collection[str], classes: Collection[str]) -> Iterator[str]:
    for name in named:
        if name not in classes:
            hint = suggest(name, classes) or f"; the robot's are {', '.join(classes)}"
            yield f"unknown class of ground {quote(name)}{hint}"


@dataclass(frozen=True)
class GroundClass(FileModel):
    prior: float = key("float", "The share of the ground that is of this class", above=0, maximum=1)
    tolerance: float = key("float", "How exactly to arrive before it, m", default=0.3, minimum=0.05, maximum=2)


@dataclass(frozen=True)
class Look(FileModel):
    time: float = key("duration", "How long a look takes", default=5.0, above=0, maximum=3600)
    range: float = key("float", "How far it shows the ground, m", default=6.0, minimum=1, maximum=20)
    confusion: Any = key(_CONFUSION, "As the sensor's", default=0.99)
    repeats: int = key("int", "How many looks at one place can each tell more", default=3, minimum=0, maximum=10)


_USUAL: dict[str, Any] = {
    "classes": {
        "flat": {"prior": 0.7},
        "stair": {"prior": 0.12, "tolerance": 0.15},
        "rubble": {"prior": 0.15},
        UNKNOWN: {"prior": 0.03},
    },
    "controllers": {
        "walk": {"flat": 1, "stair": "falls", "rubble": 25, UNKNOWN: 5},
        "climb": {"flat": 2, "stair": 2.5, "rubble": 25, UNKNOWN: 5},
        "crawl": {"flat": 3, "stair": "falls", "rubble": 7.5, UNKNOWN: 5},
    },
}


@dataclass(frozen=True)
class Terrain(FileModel):
    """The first class is ordinary ground, and the simulated robot starts with the first controller."""

    classes: dict[str, GroundClass] = key(GroundClass, "The classes of ground, `unknown` among them", holds=dict)
    controllers: dict[str, dict[str, float]] = key(
        ValueType("paces", _to_paces), "On each class: how many times as long as at top speed, or `falls`", holds=dict
    )
    confusion: Any = key(_CONFUSION, "The sensor's answers nearby for each true class; or one accuracy", default=0.95)
    range: float = key("float", "How far the sensor reads the ground, m", default=7.5, minimum=2, maximum=20)
    look: Look = key(Look)
    switch_time: float = key("duration", "How long a change of controller takes", default=1.0, maximum=3600)
    stretch: float = key("float", "How far one class usually goes on, m", default=5.0, minimum=0.5, maximum=1000)

    def __post_init__(self) -> None:
        for name, usual in _USUAL.items():
            object.__setattr__(self, name, getattr(self, name) or usual)
        super().__post_init__()

    def rows_of(self, confusion: Any) -> list[list[float]]:
        """Return a confusion matrix in the order of the classes."""
        if isinstance(confusion, Mapping):
            return [self.row_of(confusion[name]) for name in self.classes]
        wrong = (1 - confusion) / (len(self.classes) - 1)
        return [[confusion if answer == name else wrong for answer in self.classes] for name in self.classes]

    def row_of(self, belief: Mapping[str, float]) -> list[float]:
        return [belief.get(name, 0.0) / sum(belief.values()) for name in self.classes]

    def problems(self) -> Iterator[str]:
        yield from self._problems_of_names()
        total = sum(one.prior for one in self.classes.values())
        if abs(total - 1) > _ROUNDING:
            yield Under(f"classes: the priors must sum to one, and sum to {total:.6g}", "classes")
        # Each mapping by class, with what it must have for every one.
        tables: dict[tuple[str, ...], tuple[Mapping[str, Any], str]] = {}
        tables |= {("controllers", name): (paces, "cost") for name, paces in self.controllers.items()}
        if self.classes.keys() != _USUAL["classes"].keys() and self.controllers == Terrain().controllers:
            yield Under("classes: with classes of your own, give 'controllers' too", "classes")
            tables.clear()
        for path, confusion in {("confusion",): self.confusion, ("look", "confusion"): self.look.confusion}.items():
            if isinstance(confusion, Mapping):
                tables[path] = confusion, "row"
                tables |= {(*path, name): (row, "") for name, row in confusion.items()}
            elif confusion < 1 / len(self.classes) - _ROUNDING:
                problem = f"it is the share of right answers, and {confusion:g} is worse than guessing"
                yield Under(f"{'.'.join(path)}: {problem}", *path)
        for path, (table, needed) in tables.items():
            missing = [f"the {needed} for '{name}' is missing" for name in self.classes if needed and name not in table]
            for problem in (*unknown_classes(table, self.classes), *missing):
                yield Under(f"{'.'.join(path)}: {problem}", *path)

    def _problems_of_names(self) -> Iterator[str]:
        for section, taken in (("classes", ("x", "y", "z")), ("controllers", (LOOK,))):
            if len(getattr(self, section)) > _MOST_NAMES:
                yield Under(f"{section}: there are more than the limit of {_MOST_NAMES}", section)
            for name in getattr(self, section):
                try:
                    REASON.convert("" if name in taken else name, {})
                except BadValue:
                    yield Under(f"{section}: {quote(name)} is taken, or is not in snake_case", section, name)
        if UNKNOWN not in self.classes or len(self.classes) < 2:
            yield Under(f"classes: one must be '{UNKNOWN}', for ground that is none of the others", "classes")
