"""An rclpy lifecycle node whose transitions can be given after it has been made. Importing this file needs rclpy."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from rclpy.lifecycle import LifecycleNode, TransitionCallbackReturn

from .messages import interface


class ManagedNode(LifecycleNode):  # type: ignore[misc]
    """It calls what `transitions` holds under a transition's name."""

    def __init__(self, name: str, context: Any) -> None:
        super().__init__(name, context=context)
        self.transitions: dict[str, Callable[[], None]] = {}
        self._state_name = "unconfigured"
        service = next(one for one in self.services if one.srv_type.__name__ == "ChangeState")
        self._rclpys_change_state, service.callback = service.callback, self._answer_change_state

    def on_configure(self, _state: Any) -> Any:
        return self._enter("inactive", "configure")

    def on_activate(self, _state: Any) -> Any:
        return self._enter("active", "activate")

    def on_deactivate(self, _state: Any) -> Any:
        return self._enter("inactive", "deactivate")

    def on_cleanup(self, _state: Any) -> Any:
        return self._enter("unconfigured", "cleanup")

    def on_shutdown(self, _state: Any) -> Any:
        return self._enter("finalized", "shutdown")

    def _enter(self, state: str, transition: str) -> Any:
        self._state_name = state
        if transition in self.transitions:
            self.transitions[transition]()
        return TransitionCallbackReturn.SUCCESS

    def _answer_change_state(self, request: Any, response: Any) -> Any:
        # A manager that has been restarted begins with `configure`, whatever state its nodes are in.
        if request.transition.id == interface("lifecycle_msgs/Transition").TRANSITION_CONFIGURE:
            if self._state_name == "active":
                self.trigger_deactivate()
            if self._state_name == "inactive":
                self.trigger_cleanup()
        try:
            return self._rclpys_change_state(request, response)
        except RuntimeError as problem:
            # Before Kilted, rclpy raises for a transition that the state does not allow.
            self.get_logger().warning(f"refused a lifecycle transition: {str(problem).partition(', at ')[0]}")
            response.success = False
            return response
