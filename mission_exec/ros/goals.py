"""The one action client. A goal is followed to its end, whatever becomes of the node that sent it.

Its deadlines are in steady time, so that they also hold while a simulated clock stands.
"""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from typing import Any

from ..robot.peers import Call
from .action_channel import NOT_RUNNING, AbortInquiry, ActionChannel, DependencyWatch, new_goal_id
from .messages import MessageView

_OUTCOME_OF_STATUS = {4: "succeeded", 5: "cancelled", 6: "aborted"}
_ASK_AGAIN_S = 0.5
#: A server that is alive answers well within this time.
_SILENT_S = 1.5
_GRAPH_CHECK_S = 0.25
#: How long after it was given up a goal is still cancelled, should a server accept it.
_STRAGGLER_S = 300.0


class Goal(Call):
    """`outcome` is what its node is told. `is_live` stays true for as long as a server may be acting on it."""

    def __init__(
        self,
        channel: ActionChannel,
        message: Any,
        *,
        wait: float,
        silence: float | None,
        stop_timeout: float,
        may_go: Callable[[], bool],
    ) -> None:
        super().__init__()
        self.is_live = False
        self._channel, self._message = channel, message
        self._wait, self._silence, self._stop_timeout, self._may_go = wait, silence, stop_timeout, may_go
        self._id = new_goal_id(channel.link)
        channel.own_ids.append(bytes(self._id.uuid))
        self._inquiry: AbortInquiry | None = None
        self._dependencies = DependencyWatch(channel) if channel.relies_on and silence is not None else None
        self._made_at = self._sent_at = self._heard_at = self._asked_at = self._graph_at = time.monotonic()
        self._unwanted_since: float | None = None
        self._asked_from_thread_at = -math.inf
        self._ended_at: float | None = None
        self._acceptance: Any = None
        self._handle: Any = None
        self._results: list[Any] = []
        self._reply: Any = None
        self._servers: set[bytes] = set()
        self._is_unknown_to_server = False
        self._is_orphan = False

    @property
    def action(self) -> str:
        return self._channel.name

    @property
    def is_overdue(self) -> bool:
        """True while it runs on, long after it was cancelled."""
        since = self._unwanted_since
        return self.is_live and since is not None and time.monotonic() - since > self._stop_timeout

    @property
    def is_finished(self) -> bool:
        """True when there is nothing more to do for it."""
        may_yet_be_accepted = self._acceptance is not None and time.monotonic() - self._sent_at < _STRAGGLER_S
        return bool(self.outcome) and not self.is_live and not may_yet_be_accepted and not self._is_orphan

    def cancel(self) -> None:
        if not self.is_live:
            self.end("stopped")
        elif self._unwanted_since is None:
            self._unwanted_since = time.monotonic()
            self._ask(self._id)

    def cancel_from_any_thread(self) -> None:
        now = time.monotonic()
        if self.is_live and now - self._asked_from_thread_at >= _ASK_AGAIN_S:
            self._unwanted_since, self._asked_from_thread_at = self._unwanted_since or now, now
            self._channel.ask_to_cancel(self._id)

    def tend(self) -> None:
        now = time.monotonic()
        if not self.is_live and not self.outcome:
            self._send(now)
        if self._is_orphan:
            self._look_for_server(now)
        if self._acceptance is not None and self._acceptance.done():
            self._take_acceptance(now)
        if self.is_live:
            self._take_replies(now)
        if self.is_live:
            self._watch_server(now)
        if self.is_live:
            self._keep_deadlines(now)
        self.is_silent = self.is_live and self._silence is not None and now - self._heard_at > _SILENT_S

    def _send(self, now: float) -> None:
        if not self._may_go():
            if now - self._made_at > self._stop_timeout:
                self.end("cancel_unconfirmed", "the robot is held, or an earlier motion has not ended")
        elif self._channel.client.server_is_ready():
            self.is_live, self._sent_at, self._heard_at = True, now, now
            self._servers = self._server_ids()
            self._acceptance = self._channel.client.send_goal_async(self._message, self._hear_feedback, self._id)
        elif now - self._made_at > self._wait:
            self.end("server_unavailable", f"no server was found within {self._wait:g} s")

    def _hear_feedback(self, message: Any) -> None:
        self.feedback, self._heard_at = MessageView(message.feedback), time.monotonic()

    def _take_acceptance(self, now: float) -> None:
        handle, self._acceptance = self._acceptance.result(), None
        if not handle.accepted:
            self._close("stopped" if self._unwanted_since else "rejected")
            return
        self._handle, self.is_accepted, self.is_live, self._heard_at = handle, True, True, now
        self._results.append(handle.get_result_async())
        if self._unwanted_since is not None:
            self._ask(self._id)

    def _ask(self, goal_id: Any) -> None:
        """To cancel a goal that does not exist does nothing, and shows that the server is alive."""
        self._channel.forget(self._reply)
        self._reply, self._asked_at = self._channel.ask_to_cancel(goal_id), time.monotonic()
        self._asked_about_own = goal_id is self._id and self._handle is not None

    def _take_replies(self, now: float) -> None:
        for response in (future.result() for future in self._results if future.done()):
            outcome = _OUTCOME_OF_STATUS.get(response.status, "server_lost")
            self.result = MessageView(response.result) if outcome != "server_lost" else {}
            if self._unwanted_since and outcome != "succeeded":
                self._close("stopped")
            elif self._unwanted_since:
                self.cause = "stopped"
                self._close(outcome)
            elif outcome != "aborted" or self._has_found_cause():
                self._close(outcome)
            self._heard_at = now
            return
        if self._reply is not None and self._reply.done():
            code, self._reply, self._heard_at = self._reply.result().return_code, None, now
            self._is_unknown_to_server = code in NOT_RUNNING
            if self._is_unknown_to_server and self._asked_about_own:
                self._ended_at = self._ended_at or now
        if self._handle is not None and self._handle.status in _OUTCOME_OF_STATUS:
            self._ended_at = self._ended_at or now

    def _has_found_cause(self) -> bool:
        """Only a goal whose server is watched has its abort looked into, and only if that comes with no code."""
        if self._silence is None or self.code:
            return True
        self._inquiry = self._inquiry or AbortInquiry(self._channel, self._id)
        cause = self._inquiry.cause()
        self.cause = cause or ""
        return cause is not None

    def _server_ids(self) -> set[bytes]:
        return {bytes(server.endpoint_gid) for server in self._channel.servers()}

    def _look_for_server(self, now: float) -> None:
        """A server that DDS has dropped may only have been out of reach, and come back still driving."""
        if now - self._graph_at >= _GRAPH_CHECK_S:
            self._graph_at, self._servers = now, self._server_ids()
            if self._servers:
                self.is_live, self._is_orphan, self._unwanted_since = True, False, now

    def _watch_server(self, now: float) -> None:
        if now - self._graph_at >= _GRAPH_CHECK_S:
            self._graph_at, present = now, self._server_ids()
            if self._servers and not present & self._servers:
                self.end("server_lost")
                self.is_live, self._is_orphan, self._unwanted_since = False, True, now
                return
            if self._handle is not None and present - self._servers:
                # A server that has started anew says that it does not know the goal.
                self._servers |= present
                self._results.append(self._handle.get_result_async())
        if now - self._asked_at < _ASK_AGAIN_S or self._ended_at is not None:
            return
        if self._unwanted_since is not None:
            self._ask(self._id)
        elif (
            self._silence is not None
            and self._handle is not None
            and now - self._heard_at > min(self._silence / 4, _ASK_AGAIN_S)
        ):
            self._ask(new_goal_id(self._channel.link))

    def _keep_deadlines(self, now: float) -> None:
        if self._inquiry is not None:
            return
        if self._ended_at is not None:
            if now - self._ended_at > (_ASK_AGAIN_S if self._unwanted_since else self._wait):
                self._close("stopped" if self._unwanted_since else "no_result")
        elif self._unwanted_since is not None:
            if now - self._unwanted_since > self._stop_timeout:
                self.end("cancel_unconfirmed", f"the goal did not end within {self._stop_timeout:g} s of its cancel")
                # Never accepted, and the server keeps saying that it has no such goal: the request was lost.
                self.is_live = self._handle is not None or not self._is_unknown_to_server
        elif self._handle is None and now - self._sent_at > self._wait:
            self._give_up("no_acknowledgement", f"the goal was neither accepted nor rejected within {self._wait:g} s")
        elif self._handle is not None and self._silence is not None and now - self._heard_at > self._silence:
            self._give_up("server_lost", f"the server gave no sign of life for {self._silence:g} s")
        elif self._dependencies and self._silence and (node := self._dependencies.lost_node(self._silence)):
            self._give_up("server_lost", f"{node}, which the server relies on, has died or is not active")

    def _give_up(self, outcome: str, detail: str) -> None:
        self.end(outcome, detail)
        self.cancel()

    def _close(self, outcome: str) -> None:
        self.end(outcome)
        self.is_live, self._is_orphan, self._unwanted_since = False, False, self._unwanted_since or time.monotonic()
        self._channel.forget(self._reply)
        for future in self._results:
            future.cancel()
