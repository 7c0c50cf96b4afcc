"""An exact Gaussian process whose readings can be added, changed and taken out one at a time."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import linalg
from scipy.spatial import distance

from ...kernel import kernel

Numbers = NDArray[np.float64]
#: Takes two arrays with a row for each input, and returns the prior covariance of each pair.
Covariance = Callable[[Numbers, Numbers], Numbers]

#: GPy adds this to the noise, and so the two agree to the last digits.
JITTER = 1e-8
_GROWTH = 1.5
_FEW = 16


def covariance_of(gpy_kernel: Any) -> Covariance:
    """Return a kernel's K for inputs of x, y and component, without GPy's caching, which costs more than the sums."""
    space, *mixing = getattr(gpy_kernel, "parts", [gpy_kernel])
    length, shared = float(space.lengthscale[0]), [np.array(part.B) for part in mixing]

    def covariance(first: Numbers, second: Numbers) -> Numbers:
        found: Numbers = np.asarray(space.K_of_r(distance.cdist(first[:, :2], second[:, :2]) / length))
        for table in shared:
            found *= table[first[:, 2].astype(int)][:, second[:, 2].astype(int)]
        return found

    return covariance


def condition(
    covariance: Covariance, inputs: Numbers, values: Numbers, noises: Numbers, at: Numbers
) -> tuple[Numbers, Numbers]:
    """Return the mean at some inputs, and by how much the readings lessen the variance there, from scratch."""
    count, joint = len(inputs), covariance(inputs, np.vstack([inputs, at]))
    factor: Any = np.linalg.cholesky(joint[:, :count] + np.diag(noises + JITTER))
    solved = np.ascontiguousarray(np.column_stack([values, joint[:, count:]]).T)
    _solve_rows(factor, solved)
    return solved[1:] @ solved[0], (solved[1:] ** 2).sum(axis=1)


class Posterior:
    """Its prior mean is zero. It keeps `mean` and `variance` up to date at the inputs that it has been told to track.

    It holds the Cholesky factor L of the readings' covariance, and L⁻¹ times their values and their covariance with
    the tracked inputs. A reading adds a row to each; to take one out is a sweep of rotations.
    """

    def __init__(self, covariance: Covariance, prior_variance: float, dimensions: int) -> None:
        self.keys: list[Hashable] = []
        self.mean, self.variance = np.empty(0), np.empty(0)
        self._covariance, self._prior_variance = covariance, prior_variance
        self._inputs, self._tracked = np.empty((0, dimensions)), np.empty((0, dimensions))
        self._factor: Any = np.zeros((0, 0))
        self._solved: Numbers = np.zeros((0, 1))

    def fill(self, keys: Sequence[Hashable], inputs: Numbers, values: Numbers, noises: Numbers) -> None:
        """Take many readings at once, before any other and before anything is tracked."""
        assert not self.keys and not len(self._tracked)
        if len(keys):
            self.keys, self._inputs = list(keys), inputs.copy()
            self._factor = np.linalg.cholesky(self._covariance(inputs, inputs) + np.diag(noises + JITTER))
            self._solved = np.ascontiguousarray(self._solve(values[:, None]))

    def track(self, inputs: Numbers) -> None:
        count, first = len(self.keys), 1 + len(self._tracked)
        self._make_room(count, first + len(inputs))
        solved = self._solve_for(inputs)
        self._solved[:count, first : first + len(inputs)] = solved
        mean, variance = self._moments(solved)
        self._tracked = np.vstack([self._tracked, inputs])
        self.mean, self.variance = np.append(self.mean, mean), np.append(self.variance, variance)

    def predict(self, inputs: Numbers) -> tuple[Numbers, Numbers]:
        return self._moments(self._solve_for(inputs))

    def put(self, key: Hashable, at: Numbers, value: float, noise: float) -> None:
        """Add a reading with a variance of `noise`, in place of any under the same key."""
        self.remove(key)
        count, width = len(self.keys), 1 + len(self._tracked)
        self._make_room(count + 1, width)
        joint = self._covariance(at[None], np.vstack([self._inputs, at, self._tracked]))[0]
        link = self._solve(joint[:count, None])[:, 0]
        pivot = math.sqrt(max(joint[count] - link @ link, 0.0) + noise + JITTER)
        row = np.append(value, joint[count + 1 :])
        _subtract_rows(row, link, self._solved)
        row /= pivot
        self._factor[count, :count], self._factor[count, count], self._solved[count, :width] = link, pivot, row
        self.keys.append(key)
        self._inputs = np.vstack([self._inputs, at])
        self.mean, self.variance = self.mean + row[0] * row[1:], self.variance - row[1:] ** 2

    def remove(self, key: Hashable) -> None:
        if key not in self.keys:
            return
        index = self.keys.index(key)
        row = _rotate_out(self._factor, self._solved, index, len(self.keys), 1 + len(self._tracked))
        del self.keys[index]
        self._inputs = np.delete(self._inputs, index, axis=0)
        self.mean, self.variance = self.mean - row[0] * row[1:], self.variance + row[1:] ** 2

    def _moments(self, solved: Numbers) -> tuple[Numbers, Numbers]:
        return self._solved[: len(self.keys), 0] @ solved, self._prior_variance - (solved**2).sum(axis=0)

    def _solve_for(self, inputs: Numbers) -> Numbers:
        if not self.keys or not len(inputs):
            return np.zeros((len(self.keys), len(inputs)))
        return self._solve(self._covariance(self._inputs, inputs))

    def _solve(self, columns: Numbers) -> Numbers:
        """LAPACK would first copy the factor, which for a few columns costs more than the work."""
        if columns.shape[1] > _FEW:
            solved: Numbers = linalg.solve_triangular(self._factor[: len(columns), : len(columns)], columns, lower=True)
            return solved
        rows = np.array(columns.T, order="C")
        _solve_rows(self._factor, rows)
        return rows.T

    def _make_room(self, rows: int, columns: int) -> None:
        more_rows, more_columns = (
            int(wanted * _GROWTH) - held if wanted > held else 0
            for wanted, held in zip((rows, columns), self._solved.shape, strict=True)
        )
        if more_rows:
            self._factor = np.pad(self._factor, (0, more_rows))
        if more_rows or more_columns:
            self._solved = np.pad(self._solved, ((0, more_rows), (0, more_columns)))


@kernel
def _solve_rows(factor: Numbers, rows: Numbers) -> None:
    """Forward substitution, in place, for each row."""
    for index in range(rows.shape[1]):
        for row in range(len(rows)):
            rows[row, index] = (rows[row, index] - np.dot(factor[index, :index], rows[row, :index])) / factor[
                index, index
            ]


@kernel
def _subtract_rows(total: Numbers, weights: Numbers, rows: Numbers) -> None:
    for index in range(len(weights)):
        weight, row = weights[index], rows[index]
        for column in range(len(total)):
            total[column] -= weight * row[column]


@kernel
def _rotate_out(factor: Numbers, solved: Numbers, gone: int, count: int, width: int) -> Numbers:
    """Close the gap that a reading leaves, and return the row that it would have as the last one."""
    cosines, sines, rest = np.empty(count), np.empty(count), solved[gone, :width].copy()
    for index in range(gone + 1, count):
        old, new, spare = factor[index], factor[index - 1], factor[index, gone]
        new[:gone] = old[:gone]
        for column in range(gone + 1, index):
            new[column - 1] = cosines[column] * old[column] + sines[column] * spare
            spare = cosines[column] * spare - sines[column] * old[column]
        new[index - 1] = math.hypot(old[index], spare)
        cos = cosines[index] = old[index] / new[index - 1]
        sin = sines[index] = spare / new[index - 1]
        old, new = solved[index], solved[index - 1]
        for column in range(width):
            new[column] = cos * old[column] + sin * rest[column]
            rest[column] = cos * rest[column] - sin * old[column]
    return rest
