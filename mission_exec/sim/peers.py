"""Stands in for a robot's servers and topics, with a mission's scripted answers."""

from __future__ import annotations

import collections
import copy
import functools
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from ..robot.answers import Answer
from ..robot.clock import TIME_EPSILON_S, Clock
from ..robot.peers import Call, Endpoint, Inbox, Message, Peers
from ..values import suggest

#: Called when a fault's target is used. It gives an `Answer` in place of the script's, or None for no answer at all.
Override = Callable[[], Answer | None]


class _ScriptedCall(Call):
    def __init__(self, name: str, answer: Answer | None, began: float, moves: bool) -> None:
        super().__init__()
        self.name, self.answer, self.began, self.moves = name, answer, began, moves
        self.is_accepted = True
        #: For one of the simulator's own actions: how to begin it, and the goal once it has begun.
        self.begin: Callable[[], Call] | None = None
        self.goal: Call | None = None

    def end(self, outcome: str, detail: str = "") -> None:
        super().end(outcome, detail)
        if self.goal is not None:
            self.goal.cancel()


class ScriptedPeers(Peers):
    """Calls get a name's answers in turn, and the last one again. A topic sends its message at every tick."""

    def __init__(self, answers: Mapping[str, Sequence[Answer]], clock: Clock) -> None:
        self.overrides: dict[str, list[Override]] = collections.defaultdict(list)
        #: The simulator's own servers. Each begins its work, and gives the answer that will come.
        self.servers: dict[str, Callable[[], Answer]] = {}
        self._actions: dict[str, Callable[[Message], Call]] = {}
        self._answers = answers
        self._clock = clock
        self._calls_made: collections.Counter[str] = collections.Counter()
        self._open: list[_ScriptedCall] = []
        self._inboxes: dict[str, Inbox] = {}

    def add_action(self, name: str, begin: Callable[[Message], Call]) -> None:
        """Serve an action by the simulator's own model. A scripted answer that is no success still takes its place."""
        self._actions[name.lstrip("/")] = begin

    def call(self, endpoint: Endpoint, request: Message, *, wait: float, moves: bool = False, **_others: Any) -> Call:
        name, script = endpoint.name, self._answers.get(endpoint.name)
        answer = script[min(self._calls_made[name], len(script) - 1)] if script else None
        self._calls_made[name] += 1
        if name in self.servers and not self.overrides[name] and (answer is None or answer.outcome == "succeeded"):
            own = self.servers[name]()
            answer = answer or own
        call = _ScriptedCall(name, answer, self._clock.now(), moves)
        action = self._actions.get(name.lstrip("/"))
        if action is not None and (answer is None or answer.outcome == "succeeded"):
            call.begin = functools.partial(action, request)
        elif answer is None and name not in self.servers and not self.overrides[name]:
            advice = suggest(name, [*self.servers, *self._answers]) or f"; add '{name}' under the mission's 'answers'"
            call.end("server_unavailable", f"the simulator has no server{advice}")
        self._open.append(call)
        return call

    def inbox(self, endpoint: Endpoint) -> Inbox:
        if endpoint.name not in self._inboxes:
            self._inboxes[endpoint.name] = Inbox(self._clock)
            self._deliver(endpoint.name)
        return self._inboxes[endpoint.name]

    def save_state(self) -> Any:
        """A call that is under way will be made again, and should get the same answer."""
        return dict(self._calls_made - collections.Counter(call.name for call in self._open if not call.outcome))

    def restore_state(self, state: Any) -> None:
        self._calls_made.update(state)

    def stop_motion(self) -> None:
        for call in self._open:
            if call.moves:
                call.cancel()

    def advance(self) -> None:
        """Called once a tick."""
        self._open = [call for call in self._open if not call.outcome]
        for call in self._open:
            self._answer(call)
        for name in self._inboxes:
            self._deliver(name)

    def _answer(self, call: _ScriptedCall) -> None:
        if call.begin is not None and not self.overrides[call.name]:
            goal = call.goal = call.goal or call.begin()
            if goal.outcome:
                call.result = goal.result
                call.end(goal.outcome)
            return
        answer = self.overrides[call.name][-1]() if self.overrides[call.name] else call.answer
        if answer is None:
            return
        call.feedback = answer.feedback
        if self._clock.now() >= call.began + answer.takes - TIME_EPSILON_S:
            call.result = copy.deepcopy(answer.result or {})
            call.end(answer.outcome)

    def _deliver(self, name: str) -> None:
        now = self._clock.now()
        due = [answer for answer in self._answers.get(name, ()) if answer.at <= now + TIME_EPSILON_S]
        answer = max(reversed(due), key=lambda one: one.at, default=None)
        answer = self.overrides[name][-1]() if self.overrides[name] else answer
        if answer is not None and answer.message is not None:
            self._inboxes[name].add(answer.message)
