"""The executive as a managed node, so that a lifecycle manager can bring it up and down together with Nav2."""

from __future__ import annotations

import time
import uuid
from typing import TYPE_CHECKING

from ..robot.failure import Failure
from .link import Link

if TYPE_CHECKING:
    from .deployment import Deployment

_BOND_PERIOD_S, _BOND_TIMEOUT_S = 0.1, 4.0
#: The end of a bond is announced for this long.
_BREAKING_S = 1.0


class Bond:
    """Nav2's lifecycle manager takes a node for dead, and resets all the others, unless it sends this heartbeat."""

    def __init__(self, link: Link) -> None:
        """Raises `Failure` if the package `bond` is not installed."""
        self._link = link
        self._publisher = link.advertise("bond", "bond/msg/Status")
        self._instance = ""
        self._broken_at: float | None = None
        self._next_at = 0.0

    def form(self) -> None:
        self._instance, self._broken_at = str(uuid.uuid4()), None

    def end(self) -> None:
        self._broken_at = time.monotonic()

    def beat(self) -> None:
        now, broken_at = time.monotonic(), self._broken_at
        if not self._instance or now < self._next_at or (broken_at is not None and now - broken_at > _BREAKING_S):
            return
        self._next_at = now + _BOND_PERIOD_S
        names = {"id": self._link.node.get_name(), "instance_id": self._instance}
        timing = {"heartbeat_period": _BOND_PERIOD_S, "heartbeat_timeout": _BOND_TIMEOUT_S}
        header = {"stamp": self._link.stamp(), "frame_id": ""}
        self._link.publish(self._publisher, {"header": header, "active": broken_at is None, **names, **timing})


class Lifecycle:
    """Only an active node moves the robot. Deactivating it pauses the mission, and activating it again resumes that."""

    def __init__(self, deployment: Deployment) -> None:
        self.is_active = False
        #: Whether the first activation starts the mission.
        self.starts_mission = False
        self._deployment, link = deployment, deployment._link
        self._has_paused_mission = False
        self._bond: Bond | None = None
        try:
            self._bond = Bond(link)
            deployment.robot.safety_thread.duties.append(self._bond.beat)
        except Failure as failure:
            link.log.warning(f"{failure.message}; until then, set bond_timeout to 0 in Nav2's lifecycle manager")
        link.node.transitions.update(
            activate=self._activate, deactivate=self._deactivate, cleanup=self._clean_up, shutdown=self._shut_down
        )

    def note_operators_pause(self) -> None:
        self._has_paused_mission = False

    def _activate(self) -> None:
        deployment = self._deployment
        self.is_active = True
        if self._bond is not None:
            self._bond.form()
        # A pause by the operator or by the emergency stop is not this node's to end.
        if self._has_paused_mission and not deployment.robot.is_held:
            deployment.resume()
        elif self.starts_mission:
            deployment._is_asked_to_start, self.starts_mission = True, False
        self._has_paused_mission = False

    def _deactivate(self) -> None:
        deployment = self._deployment
        self.is_active, was_going = False, deployment._is_going
        if self._bond is not None:
            self._bond.end()
        if deployment.state in ("ready", "ended"):
            deployment._is_asked_to_start = False
        else:
            deployment.pause()
            deployment.robot.stop()
        self._has_paused_mission = was_going

    def _clean_up(self) -> None:
        """A manager does this to recover from a crash. The mission is kept, and only the operator can resume it."""
        self._has_paused_mission = False

    def _shut_down(self) -> None:
        self.is_active = False
        if self._bond is not None:
            self._bond.end()
        self._deployment.robot.hold()
        self._deployment.leave("lifecycle", "the node was shut down")
