"""Fits a prior's length, variance and noise to readings, with GPy."""

from __future__ import annotations

import time
import warnings

import numpy as np

from .posterior import Numbers
from .prior import Prior

MOST_SAMPLES, _FEWEST_PLACES = 300, 8
_ROUNDS, _STEPS_A_ROUND = 10, 15
#: A fitted value stays within this factor of the one that it starts from.
_WIDEST_FACTOR = 30.0


class CannotFit(ValueError):
    """Says why the readings give no model."""


def fit(prior: Prior, places: Numbers, values: Numbers, seconds: float) -> dict[str, float]:
    """Return the fields of the prior that the readings speak for. `values` has a column for each component."""
    import GPy

    deadline, (places, warped) = time.monotonic() + seconds, _sample(prior, places, values)
    count, kernel = prior.components, prior.gpy_kernel()
    inputs = np.column_stack([(places - places.mean(axis=0)).repeat(count, axis=0), np.arange(warped.size) % count])
    try:
        with warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.simplefilter("ignore")
            model = GPy.models.GPRegression(inputs, warped.reshape(-1, 1), kernel, noise_var=prior.noise**2)
            space, mixing = (kernel, None) if count == 1 else kernel.parts
            for value in (space.lengthscale, space.variance, model.likelihood.variance):
                start, factor = float(value[0]), _WIDEST_FACTOR ** (1 if value is space.lengthscale else 2)
                value.constrain_bounded(start / factor, start * factor, warning=False)
            if mixing is not None:
                # With nothing shared, the gradient for sharing is zero.
                mixing.W[:] += 0.1 * (np.arange(count)[:, None] == 0)
            for _ in range(_ROUNDS):
                before = model.log_likelihood()
                model.optimize(max_iters=_STEPS_A_ROUND)
                if model.log_likelihood() - before < 1e-3 or time.monotonic() > deadline:
                    break
    except (np.linalg.LinAlgError, ValueError, ArithmeticError) as problem:
        raise CannotFit(f"GPy gave up: {problem}") from None
    found = {
        "length": space.lengthscale[0],
        "variance": space.variance[0],
        "noise": model.likelihood.variance[0] ** 0.5,
    }
    if mixing is not None:
        shared = np.asarray(mixing.W @ mixing.W.T + np.diag(mixing.kappa))
        correlation = shared[0, 1] / np.sqrt(shared[0, 0] * shared[1, 1])
        found |= {
            "variance": found["variance"] * shared.diagonal().max(),
            "correlation": np.clip(correlation, -0.99, 0.99),
        }
    if not np.isfinite(list(found.values())).all():
        raise CannotFit("GPy's result is not a number")
    return {name: float(value) for name, value in found.items()}


def _sample(prior: Prior, places: Numbers, values: Numbers) -> tuple[Numbers, Numbers]:
    is_sound = np.isfinite(places).all(axis=1) & np.isfinite(values).all(axis=1)
    picked = np.sort(np.random.default_rng(0).permutation(np.flatnonzero(is_sound))[: MOST_SAMPLES // prior.components])
    places, warped = places[picked], prior.warp(values[picked])
    if (distinct := len(np.unique(places, axis=0))) < _FEWEST_PLACES:
        raise CannotFit(f"it takes readings at {_FEWEST_PLACES} places, and there are {distinct}")
    if np.ptp(warped, axis=0).max() < 1e-3 * prior.noise:
        raise CannotFit("all the readings are the same")
    return places, warped
