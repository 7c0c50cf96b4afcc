"""A ROS 2 robot behind the Robot interface."""

from __future__ import annotations

import math
import threading
import time
from collections.abc import Callable
from typing import Any

from ..geometry import Velocity
from ..robot.clock import TIME_EPSILON_S
from ..robot.config import RobotConfig
from ..robot.interface import Robot
from .commands import Commands
from .inputs import Inputs
from .link import PUMP_INTERVAL_S, Link
from .motion_actions import MotionActions
from .peers import RosPeers
from .safety_thread import SafetyThread
from .speed_limit import SpeedLimit

#: In m/s and rad/s. Odometry at rest is not exactly zero.
_AT_REST = Velocity(0.02, 0.05)
#: A stop is sent at this many ticks in a row, in case one is lost. After that the topic is left to others.
_STOPS_SENT = 3
_STALLED_CLOCK_S = 1.0
_SIM_TIME_POLL_S = 0.004
_CATCH_UP_S = 0.2


class RosRobot(Robot):
    def __init__(self, link: Link, config: RobotConfig) -> None:
        super().__init__(config, link.clock)
        self.link = link
        self.inputs = Inputs(link, config)
        self.peers = self.ros_peers = RosPeers(link, config)
        self.commands = Commands(link, config.ros)
        self.motion_actions = MotionActions(link, config, self.ros_peers)
        has_speed_limit = config.ros.drive != "direct" and config.ros.nav2.limits_speed
        self.speed_limit = SpeedLimit(link, config) if has_speed_limit else None
        #: False until `take_charge`: before that the robot is only looked at, and nothing is sent to it.
        self.is_in_charge = False
        #: While this is set, others' goals on the robot's motion actions are cancelled.
        self.is_starting_mission = False
        #: Whether the mission has to be ticked even though a simulated clock stands.
        self.is_urgent: Callable[[], bool] = bool
        #: The real time at which the tick under way began, or None between ticks; and by how much it was late.
        self.tick_began: float | None = None
        self.lateness = 0.0
        self._due: float | None = None
        self._is_commanding = False
        self._stops_to_send = 0
        self._stopped_at = -math.inf
        #: Keeps a command from slipping out between a press of the stop and its zero.
        self._hold_lock = threading.RLock()
        self._is_stop_due = False
        self._repeat_stop_at = -math.inf
        link.chores.append(self._finish_stopping)
        self.safety_thread = SafetyThread(link, self._hold_after_error)
        self.safety_thread.duties.append(self._watch_emergency_stop)

    def latest(self, name: str) -> tuple[Any, float] | None:
        return self.inputs.readings.get(name)

    def _switch_on(self, name: str) -> None:
        self.inputs.switch_on(name)

    @property
    def is_emergency_stopped(self) -> bool:
        """A switch that is named, and cannot be heard, counts as pressed."""
        switch = self.inputs.emergency_stop
        return switch is not None and (switch.state is None or switch.is_engaged)

    @property
    def is_held(self) -> bool:
        """True from an emergency stop until the operator lets the robot go again. No motion goes out meanwhile."""
        return self.ros_peers.is_held

    def take_charge(self) -> None:
        """From now on the emergency stop acts, whether or not a mission runs, and goals left over are cancelled."""
        self.is_in_charge = True

    def hold(self) -> None:
        if not self.is_held:
            self.ros_peers.is_held = True
            if self._is_commanding or self.ros_peers.is_moving:
                self.stop()

    def problems(self) -> list[str]:
        """Return what has gone wrong with an input that does arrive, or with a server."""
        return [*(f"{name}: {problem}" for name, problem in self.inputs.problems.items()), *self.ros_peers.problems()]

    def let_go(self) -> None:
        switch = self.inputs.emergency_stop
        with self._hold_lock:
            self.ros_peers.is_held = switch is not None and switch.is_engaged

    def send_velocity(self, velocity: Velocity) -> None:
        with self._hold_lock:
            if not self.is_held:
                self._is_commanding, self._stops_to_send = True, 0
                self.commands.drive(velocity)

    def limit_speed(self, speed: float) -> None:
        if self.speed_limit is not None:
            self.speed_limit.set(speed)

    def stop(self) -> None:
        if self._is_commanding or self.ros_peers.is_moving:
            self._stopped_at = self.clock.now()
        self._is_commanding, self._stops_to_send = False, _STOPS_SENT - 1
        self.commands.stop()
        self.ros_peers.stop_motion()

    def stop_from_any_thread(self) -> None:
        self.commands.stop()
        self.ros_peers.stop_motion(from_any_thread=True)

    def is_stopped(self) -> bool:
        if self._is_commanding or self.ros_peers.is_moving or self.motion_actions.busy():
            return False
        measured, limits = self.observe("velocity"), self.config.limits
        if measured.is_fresh and measured.stamp > self._stopped_at:
            linear, angular = measured.require()
            return bool(abs(linear) < _AT_REST.linear and abs(angular) < _AT_REST.angular)
        # With no odometry, the time that braking takes has to do.
        braking_s = max(limits.speed / limits.braking, limits.turn_rate / limits.turn_acceleration)
        return abs(self.clock.now() - self._stopped_at) > braking_s + self.config.tick_period

    def catch_up(self) -> None:
        # First the queues that have filled, and then the messages that come after them.
        self.link.pump(budget=5 * _CATCH_UP_S)
        self.link.pump_until(bool, _CATCH_UP_S)
        self.inputs.refresh()

    def wait_for_tick(self) -> None:
        """Serve ROS until the next tick is due. A late tick is not made up for."""
        self.tick_began, period, now = None, self.config.tick_period, self.clock.now()
        is_on_schedule = self._due is not None and abs(now - self._due) <= period
        self._due = self._due + period if self._due is not None and is_on_schedule else now + period
        self._serve_until(self._due)
        self.inputs.refresh()
        if self._stops_to_send:
            self._stops_to_send -= 1
            self.commands.stop()
        self.tick_began, self.lateness = time.monotonic(), max(self.clock.now() - self._due, 0.0)

    def _serve_until(self, due: float) -> None:
        period, reading, changed_at = self.config.tick_period, self.clock.now(), time.monotonic()
        has_warned = False
        while True:
            self.link.pump()
            now = self.clock.now()
            # A clock that has jumped back would keep the tick waiting.
            if not TIME_EPSILON_S < due - now <= 2 * period:
                return
            if now != reading:
                reading, changed_at = now, time.monotonic()
            standing_for = time.monotonic() - changed_at
            if standing_for > period and self.is_urgent():
                return
            if standing_for > _STALLED_CLOCK_S and not has_warned:
                has_warned = True
                self.stop()
                self.link.log.warning("stopped the robot: /clock stands still, and so does the mission")
            time.sleep(_SIM_TIME_POLL_S if self.link.uses_sim_time else min(due - now, PUMP_INTERVAL_S))

    def _watch_emergency_stop(self) -> None:
        """Called on the safety thread. The stop is sent at once, and again at each tick period while it lasts."""
        switch = self.inputs.emergency_stop
        is_pressed = switch is not None and switch.poll()
        if is_pressed:
            self._hold_from_any_thread()
        self.motion_actions.poll()
        if self.is_in_charge:
            self.motion_actions.cancel_others(is_stopped=is_pressed, is_starting=self.is_starting_mission)

    def _hold_after_error(self, problem: Exception) -> None:
        self.link.log.error(
            f"stopped the robot: the thread that watches the emergency stop failed: {problem!r}", once=True
        )
        self._hold_from_any_thread()

    def _hold_from_any_thread(self) -> None:
        with self._hold_lock:
            is_new, self.ros_peers.is_held = not self.is_held, True
            # The base obeys whoever spoke last, so another node's command is answered at once.
            is_due = is_new or time.monotonic() >= self._repeat_stop_at or self.commands.is_base_told_to_move()
            if self.is_in_charge and is_due:
                self._repeat_stop_at = time.monotonic() + self.config.tick_period
                self._is_stop_due = self._is_stop_due or is_new
                self.stop_from_any_thread()

    def _finish_stopping(self) -> None:
        """The tick's thread may have sent a goal at the very moment of the press."""
        if self._is_stop_due:
            self._is_stop_due = False
            self.stop()
