"""Fitting a hazard's model to readings."""

from __future__ import annotations

import dataclasses
from pathlib import Path
from typing import Any, ClassVar

from mission_exec import RUNNING, SUCCESS, Failure, Output, Port, Status
from mission_exec.files.diagnostics import Diagnostics, Position
from mission_exec.files.text import read_text
from mission_exec.methods.gp_safety.prior import Prior
from mission_exec.robot import RobotConfig

from .hazard_models import Watching

_MOST_BYTES = 16 * 2**20


def _must_exist(path: Path, _config: RobotConfig, diagnostics: Diagnostics, named_at: Position) -> None:
    """Its columns depend on the hazard, so they are checked when it is used."""
    read_text(path, diagnostics, named_at, _MOST_BYTES)


class FitHazard(Watching):
    """Fits a hazard's length, variance and noise with GPy, off the tick, to a file of readings or to the robot's own.

    It takes a sample of at most 300. If they give no model, the last good one is kept, with a warning.
    """

    file = Port[str](
        "text",
        "A CSV file with the columns x, y and the hazard; no text for the robot's own",
        default="",
        reads=_must_exist,
    )
    input = Port[str | None]("text", "The hazard; else the first", default=None)
    column = Port[str | None]("text", "The heading of the hazard's column, if it is not plain to see", default=None)
    max_length = Port[float | None](
        "float", "The longest length to accept; a longer one is bolder", default=None, unit="m", above=0
    )
    time_limit = Port[float]("duration", "When to settle for the best so far", default=20, unit="s", above=0)
    fitted = Output[dict[str, Any]]("map", "`length`, `variance` and `noise`, and for a vector `correlation`")
    reasons: ClassVar = {"bad_file": "the file cannot be read; the message has the line"}

    def initialise(self) -> None:
        self._feed = feed = self._watch.feed_of(self.input)
        path = self.context.file(self.file) if self.file else None
        if self.column is not None and len(feed.declared.quantities) > 1:
            raise Failure("bad_value", f"column: a vector has one for each of {', '.join(feed.declared.quantities)}")
        source = (path, self.column, feed.declared.quantities, feed.model.readings())
        self._job = self.start_job(
            _fit, feed.model.prior, *source, self.time_limit, deadline=2 * self.time_limit + 10, outside=True
        )

    def update(self) -> Status:
        if not self._job.done:
            return RUNNING
        try:
            found, warnings = self._job.result()
        except Failure as failure:
            if failure.reason != "job_timeout":
                raise
            found, warnings = None, [f"the model is kept as it was: {failure.message}"]
        for warning in warnings:
            self.warn(warning, reason="hazard_fit")
        if found is not None:
            found["length"] = min(found["length"], self.max_length or found["length"])
            self._feed.change_prior(dataclasses.replace(self._feed.model.prior, **found))
            self.fitted = found
            self.log(f"fitted {', '.join(f'{name} {value:.3g}' for name, value in found.items())}")
        return SUCCESS


def _fit(
    prior: Prior, path: Path | None, column: str | None, quantities: list[str], own: Any, seconds: float
) -> tuple[dict[str, Any] | None, list[str]]:
    from mission_exec.methods.gp_safety.fitting import CannotFit, fit
    from mission_exec.methods.gp_safety.model import VALUES
    from mission_exec.navigation.hazard.readings_file import read_readings

    diagnostics = Diagnostics()
    rows = own if path is None else read_readings(path, quantities, diagnostics, column)
    warnings = [str(found).replace(" warning:", "") for found in diagnostics.sorted()]
    if diagnostics.error_count:
        raise Failure("bad_file", "; ".join(warnings))
    try:
        found = fit(prior, rows[:, :2], rows[:, VALUES] if path is None else rows[:, 2:], seconds)
    except CannotFit as problem:
        return None, [*warnings, f"the model is kept as it was: {problem}"]
    # The robot's own readings are averages, and so look less noisy than one of them is.
    return found | ({"noise": max(found["noise"], prior.noise)} if path is None else {}), warnings
