"""Orders pairs of planners by how they did alone. Every course counts the same, however many runs it had."""

from __future__ import annotations

import math
import statistics
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass


@dataclass
class Tally:
    """One pair's runs on one course."""

    runs: int = 0
    successes: int = 0
    seconds: float = 0.0
    seconds_in_successes: float = 0.0

    def add(self, succeeded: bool, seconds: float) -> None:
        self.runs += 1
        self.successes += succeeded
        self.seconds += seconds
        self.seconds_in_successes += seconds * succeeded


@dataclass(frozen=True)
class Standing:
    """A pair's means over the courses. Times are in seconds."""

    pair: str
    runs: int
    success_rate: float
    #: Over the courses that it ever finished; infinite if there is none.
    time_to_success: float
    #: The time of an attempt over the chance of success; infinite if there is a course that it never finished.
    expected_time: float


#: Each is a key to sort by. The first two are the paper's.
CRITERIA: Mapping[str, Callable[[Standing], tuple[float, ...]]] = {
    "success": lambda standing: (-round(standing.success_rate, 9), standing.time_to_success),
    "time": lambda standing: (standing.time_to_success, -standing.success_rate),
    "expected": lambda standing: (standing.expected_time, -standing.success_rate, standing.time_to_success),
}


def rank(tallies: Mapping[str, Iterable[Tally]], by: str) -> list[Standing]:
    """Return the best first, given each pair's tally for each course."""
    return sorted((_standing(pair, list(courses)) for pair, courses in tallies.items()), key=CRITERIA[by])


def _standing(pair: str, courses: list[Tally]) -> Standing:
    finished = [course for course in courses if course.successes]
    times = [course.seconds_in_successes / course.successes for course in finished]
    # Course by course: pooled, a pair that gives up at once on the hard ones would look quick.
    expected = [course.seconds / course.successes for course in finished]
    return Standing(
        pair,
        sum(course.runs for course in courses),
        statistics.fmean(course.successes / course.runs for course in courses),
        statistics.fmean(times) if times else math.inf,
        statistics.fmean(expected) if len(finished) == len(courses) else math.inf,
    )
