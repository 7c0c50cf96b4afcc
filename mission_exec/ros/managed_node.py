"""An rclpy lifecycle node whose transitions can be given after it has been made."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any


def managed_node(name: str, context: Any) -> Any:
    """Return a lifecycle node that calls what its `transitions` holds under the transition's name."""
    from rclpy.lifecycle import LifecycleNode, TransitionCallbackReturn

    def handler(transition: str) -> Callable[[Any, Any], Any]:
        def handle(node: Any, _state: Any) -> Any:
            if transition in node.transitions:
                node.transitions[transition]()
            return TransitionCallbackReturn.SUCCESS

        return handle

    class ManagedNode(LifecycleNode):  # type: ignore[misc]
        on_activate = handler("activate")
        on_deactivate = handler("deactivate")
        on_cleanup = handler("cleanup")
        on_shutdown = handler("shutdown")

    node = ManagedNode(name, context=context)
    node.transitions = {}
    return node
