"""The one `Surroundings` of a run. It is imported only when it is made, so checking a mission loads no numba."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ..layers import GridLayer

if TYPE_CHECKING:
    from ..engine.context import Context
    from .surroundings import Surroundings

_DRAW_RISK_EVERY_S = 5.0


def shared_surroundings(context: Context) -> Surroundings:
    """Get it with `context.shared(shared_surroundings)`."""
    from .risk import CELL_M
    from .surroundings import Surroundings
    from .warm_up import warm_up

    warm_up()
    surroundings, next_drawing = Surroundings(context.robot), 0.0

    def risk_layer() -> GridLayer:
        means, corner = surroundings.risk.picture()
        return GridLayer(means, CELL_M, corner, "red", low=0.1)

    def update() -> None:
        nonlocal next_drawing
        surroundings.update()
        if context.time >= next_drawing and not surroundings.risk.is_empty:
            next_drawing = context.time + _DRAW_RISK_EVERY_S
            context.draw("risk", risk_layer)

    surroundings.update()
    context.keep("surroundings", surroundings)
    context.each_tick(update)
    return surroundings
