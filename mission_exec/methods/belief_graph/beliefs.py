"""Bayes' rule over classes of ground. A confusion matrix has a row for each true class and a column for each answer."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

Numbers = NDArray[np.float64]

#: The sensor's range is cut into bands at these shares of it. In each, so much of its accuracy is left.
BAND_ENDS, BAND_SHARPNESS = (0.4, 0.7, 1.0), (1.0, 0.7, 0.4)
#: No one reading or prior rules a class out altogether, or nothing could ever correct it.
DOUBT = 1e-3


def band_of(distances: Numbers, reach: float) -> NDArray[np.int64]:
    """Return 0 for the nearest band. Beyond the range it is the number of bands."""
    return np.searchsorted(np.multiply(BAND_ENDS, reach), distances).astype(np.int64)


def confusion_by_band(confusion: Numbers) -> Numbers:
    """Return a matrix for each band: farther off, more of the answers are guesses."""
    sharpness = np.array(BAND_SHARPNESS)[:, None, None]
    blurred: Numbers = sharpness * confusion + (1 - sharpness) / len(confusion)
    return blurred


def likelihoods_of(answers: Numbers, confusion: Numbers) -> Numbers:
    """Return how well each true class explains each row of a classifier's probabilities."""
    return np.maximum(answers @ confusion.T, DOUBT)


def posterior(beliefs: Numbers, likelihoods: Numbers) -> Numbers:
    joint = beliefs * likelihoods
    found: Numbers = joint / joint.sum(axis=-1, keepdims=True)
    return found


def uniform_outcomes_of(beliefs: Numbers) -> tuple[Numbers, Numbers]:
    """The paper's choice: a look shows for certain one of the two likeliest classes, and either is as likely."""
    likeliest = np.argsort(-beliefs, axis=1, kind="stable")[:, :2]
    is_possible = np.take_along_axis(beliefs, likeliest, axis=1) > 0
    return is_possible / is_possible.sum(axis=1, keepdims=True), np.eye(beliefs.shape[1])[likeliest]
