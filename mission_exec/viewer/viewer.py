"""The viewer as a program uses it: a server, and whatever it shows at present."""

from __future__ import annotations

import errno
import socket
from collections.abc import Iterable, Mapping, Sequence
from typing import Any
from urllib.parse import quote

from ..engine.blueprint import Mission
from ..engine.events import Observer, Result
from ..engine.executive import Executive
from ..files.bundled import PathOrName
from ..files.diagnostics import refusal
from ..geometry import Pose
from ..language.loader import NodeSource
from ..robot.config import RobotConfig
from ..sim.world_choice import WorldChoice
from .access import Access
from .live import LiveRun
from .mission_file import MissionFile, WaitingMission
from .server import Server

USUAL_PORT = 8642


class Viewer(Observer):
    """Serves the page at `url` until it is closed. As an observer, it shows each run that it is given to, in turn.

    With no `port` it takes the usual one, or any if that is busy; 0 asks for any. With `hold`, each run stops
    after its first tick, until a page lets it go on. Raises `InputError` if it cannot listen.
    """

    event_kinds = ()

    def __init__(
        self,
        *,
        host: str = "127.0.0.1",
        port: int | None = None,
        token: str | None = None,
        read_only: bool = False,
        hold: bool = False,
    ) -> None:
        if hold and read_only:
            raise refusal("the viewer", "a page that is read-only could never let a held mission go on")
        self._holds = hold
        listener, access = _listen(host, port), Access(host, token, read_only)
        self.port: int = listener.getsockname()[1]
        name = socket.gethostname() if host in ("0.0.0.0", "::") else f"[{host}]" if ":" in host else host
        self.url = f"http://{name}:{self.port}/" + (f"?token={quote(access.token, safe='')}" if access.token else "")
        self._server = Server(listener, access)
        self._run: LiveRun | None = None

    def __enter__(self) -> Viewer:
        return self

    def __exit__(self, *_exception: object) -> None:
        self.close()

    @property
    def page_count(self) -> int:
        """How many pages are open."""
        return len(self._server.pages)

    def close(self) -> None:
        """A simulation that is held at a breakpoint goes on."""
        run, self._run = self._run, None
        if run is not None:
            run.controls.release()
        self._server.close()

    def show_recording(self, path: PathOrName) -> None:
        """Raises `InputError` for a file that is not a recording."""
        from .recorded import RecordedRun

        self._server.subject = RecordedRun(path)

    def show_mission(
        self,
        mission: PathOrName,
        *,
        params: Mapping[str, Any] | None = None,
        world: PathOrName | None = None,
        map: PathOrName | None = None,
        start: Pose | Sequence[float | str] | str | None = None,
        robot: PathOrName | RobotConfig = "default",
        nodes: Iterable[NodeSource] = (),
    ) -> None:
        """Show a mission file with its errors, and again whenever it or a file that it names is saved."""
        self._server.subject = MissionFile(mission, WorldChoice(world, map, start), params, nodes, robot)

    def _show_waiting(self, mission: Mission) -> None:
        self._server.subject = WaitingMission(mission)

    def on_start(self, executive: Executive) -> None:
        if self._server.is_alive:
            breakpoints = self._run.controls.breakpoints if self._run else frozenset()
            self._server.subject = self._run = LiveRun(executive, breakpoints)
            if self._holds:
                self._run.controls.stop_after_first_tick()

    def on_tick(self, executive: Executive) -> None:
        run = self._run
        if run is not None:
            run.after_tick(self._is_serving)

    def on_end(self, result: Result) -> None:
        if self._run is not None:
            self._run.after_end(result)

    def _is_serving(self) -> bool:
        return self._server.is_alive and self._server.subject is self._run


def _listen(host: str, port: int | None) -> socket.socket:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        return socket.create_server((host, USUAL_PORT if port is None else port), family=family)
    except (OSError, OverflowError, UnicodeError) as problem:
        if getattr(problem, "errno", None) != errno.EADDRINUSE:
            cause = str(getattr(problem, "strerror", None) or problem).partition(" (while")[0].lower()
            raise refusal("the viewer", f"cannot listen on {host}: {cause}") from None
    if port is not None:
        raise refusal("the viewer", f"port {port} is in use; choose another with --port")
    return _listen(host, 0)
