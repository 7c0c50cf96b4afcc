"""Makes a run that breaks an expectation as small as it will go."""

from __future__ import annotations

from collections.abc import Callable

from ...scenario.fault_space import Dimension, FaultSpace
from .search import Candidate

_HALVINGS = 4


def shrink(candidate: Candidate, space: FaultSpace, still_breaks: Callable[[Candidate], bool]) -> None:
    """Leave out each fault that is not needed, then bring each size as near to zero as will do.

    Whatever `still_breaks` accepts is smaller than all that it accepted before.
    """
    candidate = _with_fewest_faults(candidate, still_breaks)
    for index, pick in enumerate(candidate.picks):
        template = space.templates[pick.template]
        for place, dimension in enumerate(template.dimensions):
            if not dimension.choices and place != template.timing:
                candidate = _with_least_size(candidate, index, place, dimension, still_breaks)
    _with_fewest_faults(candidate, still_breaks)


def _with_fewest_faults(candidate: Candidate, still_breaks: Callable[[Candidate], bool]) -> Candidate:
    for index in reversed(range(len(candidate.picks))):
        fewer = candidate._replace(picks=candidate.picks[:index] + candidate.picks[index + 1 :])
        if still_breaks(fewer):
            return _with_fewest_faults(fewer, still_breaks)
    return candidate


def _with_least_size(
    candidate: Candidate, index: int, place: int, dimension: Dimension, still_breaks: Callable[[Candidate], bool]
) -> Candidate:
    def with_share(share: float) -> Candidate:
        pick = candidate.picks[index]
        changed = pick._replace(shares=(*pick.shares[:place], share, *pick.shares[place + 1 :]))
        return candidate._replace(picks=(*candidate.picks[:index], changed, *candidate.picks[index + 1 :]))

    harmless, harmful = dimension.share_of(0.0), candidate.picks[index].shares[place]
    if still_breaks(with_share(harmless)):
        return with_share(harmless)
    for _ in range(_HALVINGS):
        middle = (harmless + harmful) / 2
        harmless, harmful = (harmless, middle) if still_breaks(with_share(middle)) else (middle, harmful)
    return with_share(harmful)
