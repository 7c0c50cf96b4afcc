"""Looks beyond the local roadmap for surface that is still to be seen."""

from __future__ import annotations

import copy
from collections.abc import Callable
from typing import NamedTuple

from ...robot.config import RobotConfig
from ..clearance import Mask
from ..exploration.atlas import Atlas
from ..exploration.patch import Box
from ..exploration.survey import Survey
from .lookout import Lookout
from .tours import Tour, Wish, best_tour


class FarSearch(NamedTuple):
    survey: Survey
    tour: Tour | None
    is_set_aside: bool


def far_search_work(
    atlas: Atlas, lookout: Lookout, config: RobotConfig, reach: int | None, min_gain: float, horizon: float, now: float
) -> Callable[[], FarSearch]:
    """Copy what is needed of a square round the robot, or of the whole map, and return the rest of the work."""
    pose = atlas.latest().local.pose
    box = atlas.whole_map() if reach is None else Box.around(pose, max(reach, atlas.settings.reach))
    make_survey, surfaces, set_aside = (
        atlas.survey_work(pose, box),
        lookout.surfaces_in(box),
        copy.deepcopy(atlas.set_aside),
    )

    def search() -> FarSearch:
        survey = make_survey()

        def best(is_open: Mask, sight: float) -> Tour | None:
            return best_tour(survey.local, is_open, surfaces, Wish(sight, min_gain, horizon=horizon), config, 0)

        # The light there is not known, so a viewpoint that would do in the dark comes first.
        is_open, camera = set_aside.are_open(survey.local.graph.points, now), config.camera
        tour = best(is_open, camera.dark_range) or best(is_open, camera.lit_range)
        return FarSearch(survey, tour, tour is None and best(~is_open, camera.lit_range) is not None)

    return search
