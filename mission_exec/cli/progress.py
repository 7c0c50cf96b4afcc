"""Shows a run in the terminal: a line for each thing that happens, and on a real terminal a live tree."""

from __future__ import annotations

import sys
import threading
import time

from py_trees.common import Status
from rich.console import Console
from rich.live import Live
from rich.text import Text

from ..engine.commentary import Commentary
from ..engine.events import Event, Observer, Result
from ..engine.executive import Executive
from ..engine.node import Node
from ..files.diagnostics import printable

_REFRESH_S = 0.1
_SLOW_START_S = 3.0
_COMPILING_NOTE = "compiling the simulator and the planners; the first run after installing takes longer"
_MARKS = {
    Status.RUNNING: ("▶", "bold cyan"),
    Status.SUCCESS: ("✓", "green"),
    Status.FAILURE: ("✗", "red"),
    Status.INVALID: ("·", "dim"),
}
_EVENT_STYLES = {"log": "", "warning": "yellow", "error": "bold red", "fault": "magenta"}
_SIBLINGS_SHOWN = 3


class Progress(Observer):
    event_kinds = ("log", "warning", "error", "failed", "halted", "fault")

    def __init__(self) -> None:
        self._console = Console(stderr=True, highlight=False)
        self._live: Live | None = None
        self._next_refresh = 0.0
        self._commentary = Commentary(self._show_comment)
        self._has_started = threading.Event()
        threading.Thread(target=self._explain_slow_start, daemon=True).start()

    def on_start(self, executive: Executive) -> None:
        self._commentary.on_start(executive)
        if self._console.is_terminal:
            self._live = Live(console=self._console, auto_refresh=False, transient=True)
            self._live.start()

    def on_event(self, event: Event) -> None:
        name = event.node.rpartition("/")[2]
        if event.data.get("brief"):
            return
        if event.kind in _EVENT_STYLES:
            label = "" if event.kind == "log" else f"{event.kind}: {name}: " if name else f"{event.kind}: "
            self._line(event.time, label + event.message, _EVENT_STYLES[event.kind])
        else:
            self._commentary.on_event(event)

    def on_tick(self, executive: Executive) -> None:
        if not self._has_started.is_set():
            self._has_started.set()
        self._commentary.on_tick(executive)
        if self._live is not None and time.monotonic() >= self._next_refresh:
            self._next_refresh = time.monotonic() + _REFRESH_S
            self._live.update(_picture(executive), refresh=True)

    def on_end(self, result: Result) -> None:
        self._has_started.set()
        self._commentary.on_end(result.time_s)
        if self._live is not None:
            self._live.stop()

    def _explain_slow_start(self) -> None:
        while not self._has_started.wait(_SLOW_START_S):
            # Looked up and not imported, since a mission that is refused need not wait for numba to load.
            compilation = getattr(sys.modules.get("mission_exec.kernel"), "COMPILATION", None)
            if compilation is not None and compilation.has_begun:
                self._console.print(_COMPILING_NOTE, soft_wrap=True)
                return

    def _show_comment(self, seconds: float, line: str, is_trouble: bool) -> None:
        self._line(seconds, line, "yellow" if is_trouble else "")

    def _line(self, seconds: float, message: str, style: str) -> None:
        line = f"{seconds:8.1f} s  {printable(message)}"
        if self._live is None:
            print(line, file=self._console.file)
        else:
            self._console.print(Text(line, style), soft_wrap=True)


def _picture(executive: Executive) -> Text:
    context = executive.context
    facts = [printable(executive.mission.name), executive.state, f"{context.time:.1f} s"]
    if (pose := context.robot.pose.value) is not None:
        facts.append(f"x {pose.x:.2f}  y {pose.y:.2f}")
    if (battery := context.robot.battery.value) is not None:
        facts.append(f"battery {battery:.0%}")
    picture = Text("\n" + "   ".join(facts) + "\n", no_wrap=True, overflow="ellipsis")
    picture.stylize("bold")
    if executive.root is not None:
        _add_branch(picture, executive.root, 0)
    return picture


def _add_branch(picture: Text, node: Node, depth: int) -> None:
    """Only running nodes are opened, and only near their running child, so that any tree fits the screen."""
    mark, style = _MARKS[node.status]
    picture.append(f"{'  ' * depth}{mark} {printable(node.name)}", style)
    picture.append(f"  {printable(node.feedback_message)}\n" if not node.children else "\n", "dim")
    if node.status is not Status.RUNNING:
        return
    current = next((index for index, child in enumerate(node.children) if child.status is Status.RUNNING), 0)
    for child in node.children[max(current - _SIBLINGS_SHOWN, 0) : current + _SIBLINGS_SHOWN + 1]:
        if isinstance(child, Node):
            _add_branch(picture, child, depth + 1)
