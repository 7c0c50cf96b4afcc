"""Declaring a hazard, and waiting for its first readings."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from typing import Any, ClassVar

from mission_exec import RUNNING, SUCCESS, Action, Blueprint, Failure, Port, Status
from mission_exec.methods.gp_safety.prior import KERNELS, Prior
from mission_exec.navigation.hazard.watching import WatchesHazards
from mission_exec.values import quote

_FIRST_READINGS = 5
_USUAL_LIMIT = 1000.0


class Watching(WatchesHazards, Action):
    """An action that uses the hazards' models."""


class ModelHazard(Watching):
    """Begins to model an input as a Gaussian process over the ground, and waits for its first five readings.

    Use one for each hazard. On the scale `log`, `variance` and `noise` are of the reading's natural logarithm.
    """

    input = Port[str]("text", "The robot's input, which is also the hazard's name", default="hazard")
    limit = Port[float | None](
        "float", "The most that is safe; by default 1000, and for a vector no limit on its components", default=None
    )
    scale = Port[str]("text", "What is Gaussian: the logarithm, or the value", default="log", choices=["log", "plain"])
    kernel = Port[str]("text", "How smooth the field is", default="rbf", choices=list(KERNELS))
    length = Port[float]("float", "Over how far the field changes", default=1.5, unit="m", minimum=0.05, maximum=1e6)
    variance = Port[float | None]("float", "How much it varies; on `log`, by default 1", default=None, minimum=1e-12)
    noise = Port[float | None](
        "float", "A reading's standard deviation; on `log`, by default 0.03", default=None, above=0
    )
    prior_mean = Port[float | None](
        "float", "What is assumed of unread ground; by default the limit, or else 0", default=None
    )
    floor = Port[float | None](
        "float", "On `log`, less counts as this; by default a twentieth of the limit", default=None, above=0
    )
    components = Port[list[str]]("list[reason]", "For a vector field, a name for each of its parts", default=[])
    correlation = Port[float]("float", "Between those parts", default=0, minimum=-0.99, maximum=0.99)
    max_age = Port[float]("duration", "When a reading is too old to move on", default=1.5, unit="s", above=0)
    frozen_after = Port[float](
        "float",
        "So far on one value is a frozen sensor, and so is a run that is unlike it; 0 trusts it",
        default=1,
        unit="m",
        minimum=0,
    )
    max_readings = Port[int]("int", "How many merged readings are kept", default=1500, minimum=50, maximum=5000)
    reasons: ClassVar = {
        "missing_input": "no usable reading came in `input_timeout`; likewise `stale_input`, `invalid_input`"
    }

    @classmethod
    def check(cls, blueprint: Blueprint) -> Iterator[str]:
        yield from super().check(blueprint)
        # A value that is not known until the run is given the benefit of the doubt.
        known = {name: blueprint.constant(name) for name in _CHECKED}
        given = {
            name: _CHECKED[name] if value is None and name in blueprint.ports else value
            for name, value in known.items()
        }
        yield from _problems_of(**given)

    @classmethod
    def advise(cls, blueprint: Blueprint) -> Iterator[tuple[Blueprint, str]]:
        mean, limit = blueprint.constant("prior_mean"), blueprint.constant("limit") or _USUAL_LIMIT
        if mean is not None and mean < limit and not blueprint.constant("components"):
            yield (
                blueprint,
                "model_hazard: with a 'prior_mean' under the limit, ground that was never read may pass for safe",
            )

    @classmethod
    def requirements(cls, blueprint: Blueprint) -> Iterator[str]:
        yield from ("pose", f"the hazard {blueprint.constant('input') or ''}")

    def setup(self, **options: object) -> None:
        super().setup(**options)
        self._watch.is_told = True

    def initialise(self) -> None:
        from mission_exec.navigation.hazard.feed import Declaration

        for problem in _problems_of(**{name: getattr(self, name) for name in _CHECKED}):
            raise Failure("bad_value", problem)
        parts, limit = tuple(self.components), self.limit
        limit = _USUAL_LIMIT if limit is None and not parts else limit
        mean = self.prior_mean if self.prior_mean is not None else 0.0 if parts or limit is None else limit
        shape = (
            self.kernel,
            self.length,
            self.variance or 1.0,
            self.noise or math.log(1.03),
        )
        prior = Prior(
            mean, self.scale == "log", self.floor or abs(limit or 1.0) / 20, *shape, len(parts) or 1, self.correlation
        )
        self._feed = self._watch.declare(
            Declaration(self.input, limit, prior, parts, self.max_age, self.max_readings, self.frozen_after)
        )
        self.feedback_message = self.input

    def update(self) -> Status:
        feed = self._feed
        if feed.problem is None and feed.count >= _FIRST_READINGS:
            return SUCCESS
        if not self.has_run_for(self.robot.config.input_timeout):
            return RUNNING
        if problem := feed.problem:
            raise problem
        return SUCCESS


#: The ports that are checked together, each with a value that raises no objection.
_CHECKED: dict[str, Any] = {
    "input": "hazard",
    "scale": "",
    "limit": math.inf,
    "floor": 1e-300,
    "variance": 1.0,
    "noise": 1.0,
    "components": [],
    "correlation": 0.0,
}


def _problems_of(**given: Any) -> Iterator[str]:
    limit, parts = _USUAL_LIMIT if given["limit"] is None else given["limit"], given["components"]
    if not re.fullmatch(r"[A-Za-z]\w*", given["input"], re.ASCII) or given["input"] in ("x", "y"):
        yield f"input: {quote(given['input'])} cannot be a hazard's name; use letters, digits and '_'"
    if given["scale"] == "plain" and None in (given["variance"], given["noise"]):
        yield "on the scale 'plain', give 'variance' and 'noise', in the sensor's unit"
    if given["scale"] == "log" and (parts or not limit > (given["floor"] or 0)):
        yield "the scale 'log' needs a single number, and a limit above zero and above the 'floor'; else use 'plain'"
    if len(parts) == 1 or len(parts) > 3 or len(set(parts)) < len(parts):
        yield "'components' are two or three different names"
    if given["correlation"] < 0 and len(parts) > 2:
        yield "three components cannot all have a negative 'correlation'"
