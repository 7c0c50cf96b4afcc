"""Writing what the robot has found out to files."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path

from mission_exec import Blueprint
from mission_exec.files.atomic import replacing

from .hazard_models import Watching
from .roadmaps import Exploring
from .saving import Saving, Writer


class SaveMap(Saving, Exploring):
    """Writes what the robot's scans have shown, for map_server: a YAML file, and a PGM image beside it.

    If either exists, and this run did not write it, a number is added to the name. The metric `map_file` has it.
    """

    _subject, _noun_for_people, _suffixes, _beside = "map", "map", (".yaml", ".yml"), ".pgm"

    def _writer(self) -> Writer:
        from mission_exec.navigation.map_files import save_map

        make_map = self._atlas.scanned.sensed_map_later()
        return lambda path: save_map(make_map().cropped(), path)


class SaveHazardMap(Saving, Watching):
    """Writes the hazards as a CSV table, with a picture and each hazard's readings beside it.

    If the table exists, and this run did not write it, a number is added to the name. The metric `hazard_file` has it.
    """

    _subject, _noun_for_people, _suffixes, _beside = "hazard", "hazard map", (".csv",), ".png"

    def _writer(self) -> Writer | None:
        feeds = self._watch.feeds.values()
        if not feeds or not all(len(feed.model.readings()) for feed in feeds):
            return None
        make_map = self._watch.map_later()
        return lambda path: make_map().write(path)


class SaveTerrainGraph(Saving):
    """Writes the graph that `sbg_controller` last planned on as GeoJSON, with the beliefs, for a later `graph_file`.

    If it exists, and this run did not write it, a number is added to the name. The metric `terrain_file` has it.
    Before there is a graph it writes an empty one, which shows that the file can be written.
    """

    _subject, _noun_for_people, _suffixes = "terrain", "terrain graph", (".geojson", ".json")

    @classmethod
    def requirements(cls, blueprint: Blueprint) -> Iterator[str]:
        yield "terrain"

    def setup(self, **_options: object) -> None:
        from mission_exec.navigation.terrain.router import Router
        from mission_exec.navigation.terrain.watch import TerrainWatch

        self._router, self._terrain = self.context.shared(Router), self.context.shared(TerrainWatch)

    def _writer(self) -> Writer | None:
        from mission_exec.navigation.terrain.graph_file import as_geojson
        from mission_exec.navigation.terrain.watch import model_of

        graph, beliefs, config = self._router.graph, self._terrain.beliefs(), self.robot.config

        def write(path: Path) -> None:
            if graph is not None or not path.exists():
                with replacing(path) as stream:
                    stream.write(as_geojson(graph and graph.as_networkx(beliefs, model_of(config), config.terrain)))

        return write
