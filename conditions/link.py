"""Conditions on contact with the operator."""

from __future__ import annotations

import collections
from collections.abc import Iterator
from typing import Any, ClassVar

from mission_exec import Blueprint, Condition, Context, Output, Port, Pose
from mission_exec.geometry import place_at

#: The place to go back to is so many steps inside the range, since at its very edge contact comes and goes.
_STEP_M, _STEPS_INSIDE = 0.5, 4


class _Contact:
    """When and where the link was last up. Until it has been, the start of the mission stands in."""

    def __init__(self, context: Context) -> None:
        self.last_at = 0.0
        self.places: collections.deque[Pose] = collections.deque(maxlen=_STEPS_INSIDE)
        self._context = context
        context.keep("contact", self)
        context.each_tick(self._note)

    def save_state(self) -> Any:
        return {"last_at": self.last_at, "places": list(self.places)}

    def restore_state(self, state: Any) -> None:
        self.last_at = state["last_at"]
        self.places.extend(state["places"])

    @property
    def is_up(self) -> bool:
        link = self._context.robot.link
        return link.is_fresh and link.value is True

    def _note(self) -> None:
        context, pose, was_up = self._context, self._context.robot.pose, self.is_up
        if was_up:
            self.last_at = context.now
        longest = max(context.metrics.get("longest_silence_s", 0.0), context.now - self.last_at)
        context.metrics["longest_silence_s"] = round(longest, 1)
        if pose.is_fresh and (not self.places or (was_up and pose.require().distance_to(self.places[-1]) > _STEP_M)):
            self.places.append(place_at((pose.require().x, pose.require().y)))


class InContact(Condition):
    """Succeeds while the operator is in reach, or was a short time ago. A link that cannot be read counts as down.

    It reports the metric `longest_silence_s`.
    """

    within = Port[float]("duration", "How long ago is still good enough", default=0, unit="s")
    last_contact = Output[Pose]("pose", "Where to go to be in reach again: a little inside where the link was last up")
    false_reason = "out_of_contact"
    reasons: ClassVar = {"out_of_contact": "the link has been down for longer"}

    @classmethod
    def requirements(cls, blueprint: Blueprint) -> Iterator[str]:
        yield from ("pose", "link")

    def setup(self, **_options: object) -> None:
        self._contact = self.context.shared(_Contact)

    def holds(self) -> bool:
        contact = self._contact
        if contact.places:
            self.last_contact = contact.places[0]
        silence = self.context.now - contact.last_at
        self.feedback_message = "in contact" if contact.is_up else f"no contact for {silence:.0f} s"
        return contact.is_up or silence < self.within
