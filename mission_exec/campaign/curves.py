"""Metrics that change over a run, averaged over many runs."""

from __future__ import annotations

import contextlib
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

SUFFIX = "_over_time"
_STEP_S, _STEPS = 20.0, 1081


def curves_in(metrics: Mapping[str, Any]) -> dict[str, list[list[float]]]:
    """Return the metrics that are named `..._over_time`, and are rows of a time and a number."""
    found = {}
    for name in (name for name in metrics if name.endswith(SUFFIX)):
        with contextlib.suppress(TypeError, ValueError):
            rows = np.array(metrics[name], dtype=float)
            if rows.ndim == 2 and rows.shape[1] == 2 and len(rows) and np.isfinite(rows).all():
                found[name.removesuffix(SUFFIX)] = [*rows[: -1 : len(rows) // _STEPS + 1].tolist(), rows[-1].tolist()]
    return found


class Curve:
    """Sums at fixed times, over the first six hours. A run that has ended keeps its last value."""

    def __init__(self) -> None:
        self._times = np.arange(_STEPS) * _STEP_S
        self._sums, self._squares = np.zeros(_STEPS), np.zeros(_STEPS)
        self._runs, self._end = 0, 0.0

    def add(self, rows: Sequence[Sequence[float]]) -> None:
        times, numbers = np.array(rows).T
        values = np.interp(self._times, times, numbers)
        self._sums, self._squares = self._sums + values, self._squares + values**2
        self._runs, self._end = self._runs + 1, max(self._end, times[-1])

    def band(self) -> tuple[NDArray[Any], NDArray[Any], NDArray[Any]]:
        """Return the times, the means, and half the width of each 95% interval."""
        from scipy.special import stdtrit

        count, runs = max(round(self._end / _STEP_S), 1) + 1, self._runs
        means = self._sums[:count] / runs
        variances = (self._squares[:count] - runs * means**2).clip(0) / max(runs - 1, 1)
        return self._times[:count], means, stdtrit(max(runs - 1, 1), 0.975) * np.sqrt(variances / runs)
