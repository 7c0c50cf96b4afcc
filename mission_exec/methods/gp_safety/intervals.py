"""The intervals of the estimated MDP: their probabilities, and which are safe at a place. Definitions 9 to 12."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Mapping, Sequence

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr

from .posterior import Numbers

Flags = NDArray[np.bool_]
#: Takes rows of x and y, and a value for each quantity, and returns where that is safe.
SafetyRule = Callable[[Numbers, Mapping[str, float]], Flags]

MOST_INTERVALS = 4096
_FAR, _JUST_INSIDE = 1e12, 1e-9


def interval_probabilities(mean: Numbers, spread: Numbers, breaks: Numbers) -> Numbers:
    """Eq. 8, with a row for each mean. The outer intervals are open-ended, so a row sums to 1."""
    below = ndtr((breaks - mean[:, None]) / spread[:, None])
    probabilities = np.ones((len(mean), len(breaks) + 1))
    probabilities[:, :-1] = below
    probabilities[:, 1:] -= below
    return probabilities


def joint_probabilities(parts: Sequence[Numbers]) -> Numbers:
    """Combine independent quantities. The last one's interval changes fastest."""
    joint = parts[0]
    for part in parts[1:]:
        joint = (joint[:, :, None] * part[:, None, :]).reshape(len(joint), -1)
    return joint


def safe_intervals(rule: SafetyRule, places: Numbers, breaks: Mapping[str, Sequence[float]]) -> Flags:
    """Eq. 11: an interval is safe only if the rule holds at each of its corners. That is exact for a rule whose answer
    changes only at the breaks, and on the safe side for one that is monotonic between them.
    """
    ends = [[_inside(low, high) for low, high in itertools.pairwise([-_FAR, *cuts, _FAR])] for cuts in breaks.values()]
    is_safe = np.ones((len(places), math.prod(map(len, ends))), dtype=np.bool_)
    for number, interval in enumerate(itertools.product(*ends)):
        for corner in itertools.product(*interval):
            if is_safe[:, number].any():
                is_safe[:, number] &= rule(places, dict(zip(breaks, corner, strict=True)))
    return is_safe


def _inside(low: float, high: float) -> tuple[float, float]:
    return low + _JUST_INSIDE * (abs(low) or 1.0), high - _JUST_INSIDE * (abs(high) or 1.0)
