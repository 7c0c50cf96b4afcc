"""What the actions and the conditions that use the hazards' models have in common."""

from __future__ import annotations

import importlib.util
from collections.abc import Iterator
from typing import TYPE_CHECKING

from ...methods.gp_safety.prior import INSTALL_HINT

if TYPE_CHECKING:
    from ...engine.blueprint import Blueprint
    from ...engine.context import Context


class WatchesHazards:
    """Goes before a kind of node. GPy is imported at set-up, so checking a mission only looks for it."""

    context: Context

    @classmethod
    def check(cls, blueprint: Blueprint) -> Iterator[str]:
        if importlib.util.find_spec("GPy") is None:
            yield f"it needs GPy; {INSTALL_HINT}"

    @classmethod
    def requirements(cls, blueprint: Blueprint) -> Iterator[str]:
        yield from ("pose", "a hazard")

    def setup(self, **_options: object) -> None:
        from .watch import HazardWatch

        self._watch = self.context.shared(HazardWatch)
