"""Fitting a hazard's model to readings, and saving its map."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar

from mission_exec import RUNNING, SUCCESS, Failure, Output, Port, Status
from mission_exec.engine.blueprint import Constant
from mission_exec.files.atomic import unused_name
from mission_exec.files.diagnostics import Diagnostics
from mission_exec.files.text import explain_unwritable, relative_to
from mission_exec.methods.gp_safety.prior import Prior

from .hazard_models import Watching

if TYPE_CHECKING:
    from mission_exec.navigation.hazard.map_writer import HazardMap


class FitHazard(Watching):
    """Fits a hazard's length, variance and noise with GPy, off the tick, to a file of readings or to the robot's own.

    It takes a sample of at most 300. If they give no model, the last good one is kept, with a warning.
    """

    file = Port[str]("text", "A CSV file with the columns x, y and the hazard; no text for the robot's own", default="")
    input = Port[str | None]("text", "The hazard; else the first", default=None)
    max_length = Port[float | None](
        "float", "The longest length to accept; a longer one is bolder", default=None, unit="m", above=0
    )
    time_limit = Port[float]("duration", "When to settle for the best so far", default=20, unit="s", above=0)
    fitted = Output[dict[str, Any]]("map", "`length`, `variance` and `noise`, and for a vector `correlation`")
    reasons: ClassVar = {"bad_file": "the file cannot be read; the message has the line"}

    def initialise(self) -> None:
        self._feed = feed = self._watch.feed_of(self.input)
        written, binding = self.file, self.blueprint.ports.get("file")
        path = (
            relative_to(Path(binding.position.file if isinstance(binding, Constant) else "."), written)
            if written
            else None
        )
        source = (path, feed.declared.quantities, feed.model.readings())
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
    prior: Prior, path: Path | None, quantities: list[str], own: Any, seconds: float
) -> tuple[dict[str, Any] | None, list[str]]:
    from mission_exec.methods.gp_safety.fitting import CannotFit, fit
    from mission_exec.methods.gp_safety.model import VALUES
    from mission_exec.navigation.hazard.readings_file import read_readings

    diagnostics = Diagnostics()
    rows = own if path is None else read_readings(path, quantities, diagnostics)
    warnings = [str(found).replace(" warning:", "") for found in diagnostics.sorted()]
    if diagnostics.error_count:
        raise Failure("bad_file", "; ".join(warnings))
    try:
        found = fit(prior, rows[:, :2], rows[:, VALUES] if path is None else rows[:, 2:], seconds)
    except CannotFit as problem:
        return None, [*warnings, f"the model is kept as it was: {problem}"]
    # The robot's own readings are averages, and so look less noisy than one of them is.
    return found | ({"noise": max(found["noise"], prior.noise)} if path is None else {}), warnings


class SaveHazardMap(Watching):
    """Writes the hazards as a table, with a picture and each hazard's readings beside it.

    If the table exists, and this run did not write it, a number is added to the name. The metric `hazard_file` has it.
    """

    file = Port[str]("text", "The CSV file, from the working folder; with no text nothing is written")
    overwrite = Port[bool]("bool", "Replace files of that name", default=False)
    reasons: ClassVar = {"not_saved": "the files could not be written"}

    def initialise(self) -> None:
        self._wanted, feeds = self.file, self._watch.feeds.values()
        earlier = self._watch.saved_as.get(self._wanted)
        where = (earlier or self._wanted, self.overwrite or earlier is not None)
        has_work = self._wanted and feeds and all(len(feed.model.readings()) for feed in feeds)
        self._job = (
            self.start_job(_write, self._watch.map_later(), *where, deadline=120, outside=True) if has_work else None
        )

    def update(self) -> Status:
        if self._job is not None and not self._job.done:
            return RUNNING
        if self._job is not None:
            written = self._watch.saved_as[self._wanted] = self.context.metrics["hazard_file"] = self._job.result()
            self.log(f"saved the hazard map as {written}")
        return SUCCESS


def _write(make_map: Callable[[], HazardMap], wanted: str, overwrite: bool) -> str:
    try:
        name = f"{wanted}/hazard" if wanted.endswith("/") or Path(wanted).is_dir() else wanted
        path = Path(name if name.lower().endswith(".csv") else f"{name}.csv")
        if not path.parent.exists():
            path.parent.mkdir(parents=True, exist_ok=True)
        path = path if overwrite else unused_name(path, also=".png")
        make_map().write(path)
    except (OSError, ValueError) as problem:
        cause = explain_unwritable(problem) if isinstance(problem, OSError) else problem
        raise Failure("not_saved", f"{wanted}: {cause}") from None
    return str(path)
