"""The map, the keep-out mask and the risk grid, with the patches that come between two whole grids."""

from __future__ import annotations

import dataclasses
import functools
from collections.abc import Mapping
from typing import Any

import numpy as np

from ..geometry import compose
from ..navigation.grid import OccupancyGrid
from ..robot.failure import Failure
from ..robot.ros_settings import RosSettings
from .feed import Feed
from .grids import grid_of, risk_of_costmap
from .link import Link
from .messages import planar_pose, require_frame
from .receiver import Delivery
from .transforms import Transforms

GRID_INPUTS = ("map", "keepout", "risk")
_UPDATE_TYPE = "map_msgs/msg/OccupancyGridUpdate"
_UPDATES_QUEUE_DEPTH = 100


@dataclasses.dataclass
class _Source:
    feed: Feed
    #: The last whole grid, as it came but with the patches applied.
    grid: OccupancyGrid | None = None
    #: Patches that have come since the last tick, each with the time of its arrival.
    updates: list[tuple[Any, float]] = dataclasses.field(default_factory=list)
    stamp: float = 0.0
    last_reading: OccupancyGrid | None = None


class GridInputs:
    """A Nav2 costmap is sent whole only when its size or origin changes, and otherwise as patches on `*_updates`."""

    def __init__(self, link: Link, settings: RosSettings, tf: Transforms, feeds: Mapping[str, Feed]) -> None:
        #: Why patches cannot be read.
        self.problem = ""
        self._link, self._settings, self._tf = link, settings, tf
        self._sources = {key: _Source(feeds[key]) for key in GRID_INPUTS if key in feeds}
        for source in self._sources.values():
            topic, store = f"{source.feed.subscription.topic_name}_updates", functools.partial(self._store, source)
            qos = "best_effort" if source.feed.qos == "best_effort" else "reliable"
            try:
                link.subscribe(topic, _UPDATE_TYPE, qos, store, _UPDATES_QUEUE_DEPTH)
            except Failure as failure:
                self.problem = failure.message

    def has_news(self, key: str) -> bool:
        source = self._sources[key]
        return source.feed.is_new or (source.grid is not None and bool(source.updates))

    def read(self, key: str) -> tuple[OccupancyGrid, float]:
        """Return the grid in the map's frame, and its time. Raises `Failure`."""
        source = self._sources[key]
        message, (updates, source.updates) = source.feed.message, (source.updates, [])
        if source.feed.take() is not None:
            source.grid = None
            source.grid, source.stamp = grid_of(message), source.feed.stamp
        assert source.grid is not None
        for update, stamp in updates:
            if stamp >= source.feed.stamp:
                source.grid, source.stamp = _patched(source.grid, update), stamp
        grid = self._as_risk(source.grid, message) if key == "risk" else source.grid
        if key != "risk":
            require_frame(message, self._settings.frames.map)
        # A new map costs the planners all that the scans have added, so one that is merely sent again is not new.
        earlier = source.last_reading
        if earlier is None or earlier.frame != grid.frame or not np.array_equal(earlier.cells, grid.cells):
            earlier = source.last_reading = grid
        return earlier, source.stamp

    def _store(self, source: _Source, delivery: Delivery) -> None:
        source.updates.append((delivery.message, self._link.clock.now() - delivery.age))
        del source.updates[:-_UPDATES_QUEUE_DEPTH]

    def _as_risk(self, grid: OccupancyGrid, message: Any) -> OccupancyGrid:
        """A local costmap is usually in the odometry's frame."""
        frame, fixed = message.header.frame_id.lstrip("/"), self._settings.frames.map
        if frame not in ("", fixed):
            transform = self._tf.between(fixed, frame).transform
            origin = compose(planar_pose(transform.translation, transform.rotation), grid.origin)
            grid = dataclasses.replace(grid, origin=origin)
        return risk_of_costmap(grid) if self._settings.risk_from == "costmap" else grid


def _patched(grid: OccupancyGrid, update: Any) -> OccupancyGrid:
    height, width = grid.cells.shape
    fits = 0 <= update.x <= width - update.width and 0 <= update.y <= height - update.height
    if not fits or len(update.data) != update.width * update.height:
        raise Failure("bad_value", "an update does not fit the last whole grid")
    cells = grid.cells.copy()
    patch = np.array(update.data, dtype=np.int8).reshape(update.height, update.width)
    cells[update.y : update.y + update.height, update.x : update.x + update.width] = patch
    return dataclasses.replace(grid, cells=cells)
