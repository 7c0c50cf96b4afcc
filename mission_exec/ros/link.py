"""One ROS node, and the one thread that serves it.

Callbacks run between ticks, on the tick's own thread. So they need no locks, and a tick's inputs stand still.
"""

from __future__ import annotations

import contextlib
import time
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from ..files.diagnostics import refusal
from ..robot.clock import Clock, SteadyClock
from ..robot.failure import BAD_VALUE, Failure
from .messages import build, interface
from .receiver import Delivery, Receiver

_HOW_TO_INSTALL = (
    "ROS 2 was not found ({problem}). Install ROS 2 Humble or later, source its setup.bash, and install mission_exec "
    "for the Python that it uses. To try it with no robot, 'make install-ros' in a checkout puts rclpy in .venv-ros"
)
#: After this long, the executor is given no further pass before the tick.
_PUMP_BUDGET_S = 0.005
#: Messages gather for this long. To wake for each one of a 1 kHz clock would take a third of a core.
PUMP_INTERVAL_S = 0.01


class _RosClock:
    def __init__(self, node: Any) -> None:
        self._clock = node.get_clock()

    def now(self) -> float:
        return float(self._clock.now().nanoseconds / 1e9)


class Link:
    """It has a ROS context of its own and installs no signal handler, so it can be opened on any thread, and again."""

    def __init__(
        self, name: str, ros_args: Sequence[str] = (), frame: str = "map", *, is_managed: bool = False
    ) -> None:
        try:
            import rclpy
            import rclpy.executors
            import rclpy.signals
        except ImportError as problem:
            raise refusal("--ros", _HOW_TO_INSTALL.format(problem=problem)) from None
        self.rclpy = rclpy
        self.frame = frame
        self._context = rclpy.Context()
        arguments = ["mission-exec", "--ros-args", *ros_args]
        try:
            rclpy.init(
                args=arguments, context=self._context, signal_handler_options=rclpy.signals.SignalHandlerOptions.NO
            )
            if is_managed:
                from .managed_node import ManagedNode

                self.node: Any = ManagedNode(name, self._context)
            else:
                self.node = rclpy.create_node(name, context=self._context)
        except Exception as problem:
            self._context.try_shutdown()
            raise refusal("--ros-args", str(problem).partition(", at ")[0]) from None
        self._executor = rclpy.executors.SingleThreadedExecutor(context=self._context)
        self._executor.add_node(self.node)
        self.uses_sim_time = bool(self.node.get_parameter("use_sim_time").value)
        self.ros_clock: Clock = _RosClock(self.node)
        #: The mission's clock. A change of the system's date must not fire its timers.
        self.clock: Clock = self.ros_clock if self.uses_sim_time else SteadyClock()
        #: Called after each round of callbacks.
        self.chores: list[Callable[[], None]] = []
        self.before_closing: list[Callable[[], None]] = []
        self._receivers: list[Receiver] = []
        self.log = self.node.get_logger()

    def pump(self, budget: float = _PUMP_BUDGET_S) -> None:
        """Run the executor's callbacks, read every subscription's queue, and then do the chores."""
        deadline = time.monotonic() + budget
        while self._run_executor_pass() and time.monotonic() < deadline:
            pass
        for receiver in self._receivers:
            receiver.drain()
        if self.uses_sim_time:
            # `/clock` comes through the executor, and must not be behind the stamps that have just been read.
            self._run_executor_pass()
        for chore in self.chores:
            chore()

    def _run_executor_pass(self) -> bool:
        """Return whether more may be waiting. With no timeout, rclpy ends every pass by raising, busy or not."""
        has_worked = False
        while True:
            try:
                handler = self._executor.wait_for_ready_callbacks(timeout_sec=0)[0]
            except self.rclpy.executors.TimeoutException:
                return has_worked
            handler()
            handler.result()
            has_worked = True

    def pump_until(self, is_done: Callable[[], bool], seconds: float) -> bool:
        deadline = time.monotonic() + seconds
        self.pump()
        while not is_done() and time.monotonic() < deadline:
            time.sleep(PUMP_INTERVAL_S)
            self.pump()
        return is_done()

    def qos(self, choice: str, depth: int = 1) -> Any:
        policies = self.rclpy.qos
        profile = policies.QoSProfile(depth=depth)
        if choice == "best_effort":
            profile.reliability = policies.ReliabilityPolicy.BEST_EFFORT
        if choice == "latched":
            profile.durability = policies.DurabilityPolicy.TRANSIENT_LOCAL
        return profile

    def subscribe(
        self,
        topic: str,
        type_name: str,
        qos: str,
        callback: Callable[[Delivery], None],
        depth: int = 1,
        *,
        is_pumped: bool = True,
    ) -> Receiver:
        """One that is not pumped is for another thread to drain."""
        with refusal_as_failure(topic):
            receiver = Receiver(self.node, interface(type_name), topic, self.qos(qos, depth), callback)
        if is_pumped:
            self._receivers = [*self._receivers, receiver]
        return receiver

    def unsubscribe(self, subscription: Any) -> None:
        self._receivers = [receiver for receiver in self._receivers if receiver.subscription is not subscription]
        self.node.destroy_subscription(subscription)

    def advertise(self, topic: str, type_name: str, qos: str = "reliable", depth: int = 10) -> Any:
        with refusal_as_failure(topic):
            profile = self.qos(qos, 1 if qos == "latched" else depth)
            return self.node.create_publisher(interface(type_name), topic, profile)

    def publish(self, publisher: Any, fields: Any) -> None:
        publisher.publish(build(publisher.msg_type, fields, self.frame))

    @contextlib.contextmanager
    def setting_up(self, robot_file: str) -> Iterator[None]:
        """Turn what the robot file asks and ROS cannot give into bad input."""
        try:
            yield
        except Failure as failure:
            self.close()
            raise refusal(robot_file, failure.message) from None

    def stamp(self) -> dict[str, int]:
        seconds, nanoseconds = self.node.get_clock().now().seconds_nanoseconds()
        return {"sec": seconds, "nanosec": nanoseconds}

    @property
    def is_open(self) -> bool:
        return bool(self._context.ok())

    def close(self) -> None:
        while self.before_closing:
            self.before_closing.pop()()
        if self.is_open:
            self._executor.shutdown()
            self.node.destroy_node()
            self._context.try_shutdown()


@contextlib.contextmanager
def refusal_as_failure(name: str) -> Iterator[None]:
    try:
        yield
    except (RuntimeError, ValueError) as problem:
        cause = (
            "it is in use with another type"
            # Jazzy overwrites the first of these with the second.
            if "incompatible type" in str(problem) or "invalid allocator" in str(problem)
            else str(problem).partition(", at ")[0]
        )
        raise Failure(BAD_VALUE, f"ROS refused '{name}': {cause}") from None
