"""What the two ways in which `sbg_controller` works have in common."""

from __future__ import annotations

import abc
from pathlib import Path
from typing import TYPE_CHECKING, Any

from mission_exec import Failure, Job, Status
from mission_exec.files.diagnostics import Diagnostics
from mission_exec.navigation.terrain.graph_file import read_graph
from mission_exec.navigation.terrain.pictures import draw_policy
from mission_exec.navigation.terrain.router import Router, content_of
from mission_exec.robot import RobotConfig

if TYPE_CHECKING:
    from .sbg_controller import SbgController


class Guide(abc.ABC):
    def __init__(self, node: SbgController) -> None:
        self._node, self._context, self._watch = node, node.context, node.watch
        self._file_read = ""

    def begin(self) -> None:
        node, written = self._node, self._node.graph_file
        self._loading: Job[dict[str, Any]] | None = None
        if written and written != self._file_read:
            self._loading = node.start_job(_load, self._context.file(written), node.robot.config, outside=True)

    @abc.abstractmethod
    def update(self) -> Status:
        """Do the node's work for one tick."""

    def end(self) -> None:
        draw_policy(self._context, None)

    def _is_loading(self) -> bool:
        if self._loading is not None and self._loading.done:
            job, self._loading = self._loading, None
            self._context.shared(Router).take_file(job.result())
            self._file_read = self._node.graph_file
        return self._loading is not None

    def _give_up_on(self, action: str, failure: Failure) -> None:
        self._node.warn(f"doing without '{action}' for now: {failure}", reason="controller_failed")
        self._node.bar(action)


def _load(path: Path, config: RobotConfig) -> dict[str, Any]:
    diagnostics = Diagnostics()
    graph = read_graph(path, config, diagnostics)
    if diagnostics.error_count:
        raise Failure("bad_file", "; ".join(map(str, diagnostics.sorted()[:5])))
    return content_of(graph, list(config.terrain.classes))
