"""The simulator behind the Robot interface."""

from __future__ import annotations

import dataclasses
import functools
import math
import time
import zlib
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from ..engine.checkpoint import Stateful
from ..engine.context import random_stream
from ..files.diagnostics import refusal
from ..geometry import Pose, Velocity
from ..robot.answers import Answer
from ..robot.clock import TIME_EPSILON_S, VirtualClock
from ..robot.config import RobotConfig
from ..robot.failure import Failure
from ..robot.interface import MOVING_INPUTS, Robot
from ..robot.observation import Scan, rounded_scan
from ..robot.terrain import GAIT_SERVICE, LOOK_SERVICE
from .body import Body
from .camera import Camera
from .classifier import Classifier
from .cloud import cloud_from
from .dock import Dock, docked_pose_in
from .exposure import Exposure
from .footing import Footing
from .ground import Ground
from .peers import ScriptedPeers
from .radio import is_in_reach
from .scene import Scene
from .scoring import explored_fraction
from .sensors import SENSORS, Distortion
from .world import World

_JOB_DELAY_S = 0.2
_RISK_EVERY_S = 0.5
_RADIO_EVERY_M = 0.2
_SLOW_SENSOR_PERIODS_S = {"image": 0.3, "cloud": 1.0, "terrain": 0.5, "terrain_map": math.inf}
_SHORTEST_RANGE_M = 0.001


class SimulatedRobot(Robot):
    """Runs as fast as it can, or at `speed` times real time. A seed decides the whole run either way."""

    def __init__(
        self,
        world: World,
        config: RobotConfig,
        seed: int = 0,
        speed: float | None = None,
        answers: Mapping[str, Sequence[Answer]] | None = None,
    ) -> None:
        self._clock = VirtualClock()
        if world.risk is not None:
            config = dataclasses.replace(config, risk_sensor=dataclasses.replace(config.risk_sensor, required=True))
        super().__init__(config, self._clock, world.all_places())
        self.peers = self.scripted_peers = ScriptedPeers(answers or {}, self._clock)
        self.job_delay = _JOB_DELAY_S
        self.world = world
        self.scene = Scene(world)
        self.ground = Ground(world, config, self.scene, random_stream(seed, "ground"))
        self.footing = Footing(world, config, self._clock)
        self.body = Body(world, config, self.scene, self.ground, self.footing)
        self.dock = self._add_dock() if config.docking.is_used else None
        self.classifier = Classifier(
            world, config, self.scene, self.footing, self._clock, random_stream(seed, "terrain")
        )
        self.scripted_peers.servers = {
            LOOK_SERVICE: lambda: self.classifier.look_from(self.body.pose),
            **{
                GAIT_SERVICE.format(gait): functools.partial(self.footing.change_to, gait)
                for gait in config.terrain.controllers
            },
        }
        self.camera = Camera(world, config, self.scene, random_stream(seed, "camera"))
        self._hazard_inputs = [*world.hazards, *(["current"] if world.sea else [])]
        self.exposure = (
            Exposure(world, config, self.body, random_stream(seed, "hazard")) if self._hazard_inputs else None
        )
        self._cloud_noise = random_stream(seed, "cloud")
        self._risk_due = 0.0
        #: When each sensor that has been asked for is next read, and the readings of this tick.
        self._slow_sensors_due: dict[str, float] = {}
        self._slow_readings: dict[str, Any] = {}
        self._speed = speed
        self._due: float | None = None
        self._is_steady, self._calm_ticks = True, 0
        self._command = Velocity()
        self._noise = random_stream(seed, "lidar")
        lidar = config.lidar
        is_full_circle = lidar.field_of_view > math.tau - 1e-3
        self._angle_step = lidar.field_of_view / (lidar.beams if is_full_circle else lidar.beams - 1)
        self._angles = np.arange(lidar.beams, dtype=np.float64) * self._angle_step - lidar.field_of_view / 2
        #: What each sensor would read at this tick if nothing were wrong with it.
        self.measurements: dict[str, Any] = {}
        #: What faults do to each sensor's reading, and how many of them have cut the link.
        self.distortions: dict[str, list[Distortion]] = {name: [] for name in (*SENSORS, *self._hazard_inputs)}
        self.link_cuts, self._is_in_radio_range, self._radio_checked_at = 0, True, Pose(math.inf, math.inf)
        #: What the operator has sent and the link has yet to carry.
        self.operator_commands: list[Callable[[], None]] = []
        self._grids = {"map": world.grid if world.known_map else None, "keepout": world.keepout}
        self._readings: dict[str, tuple[Any, float]] = {}
        self.body.advance(Velocity(), 0.0)
        self._measure()

    def _add_dock(self) -> Dock:
        settings = self.config.docking
        self.places["dock"] = docked_pose_in(self.world, self.config)
        dock = Dock(self.places["dock"], self.config, self.body, self._clock)
        self.scripted_peers.add_action(settings.dock_endpoint.name, dock.dock)
        self.scripted_peers.add_action(settings.undock_endpoint.name, dock.undock)
        return dock

    def latest(self, name: str) -> tuple[Any, float] | None:
        return self._readings.get(name)

    def inputs_of(self, sensor: str) -> list[str]:
        """To a fault, all hazards are one sensor."""
        return self._hazard_inputs if sensor == "hazard" else [sensor]

    @property
    def is_camera_on(self) -> bool:
        return "image" in self._slow_sensors_due

    def _switch_on(self, name: str) -> None:
        sensor = "image" if name == "detections" else name
        if sensor not in self._slow_sensors_due:
            self._slow_sensors_due[sensor] = 0.0
            self._readings, self._is_routine = dict(self._readings), False
            self._pass_on(self._read_slow_sensors())

    def _all_inputs(self) -> Mapping[str, tuple[Any, float]]:
        if not self._frozen_scan.is_frozen:
            return self._readings
        scan = self.observe("scan")
        return {**self._readings, "scan": (scan.value, scan.stamp)}

    def send_velocity(self, velocity: Velocity) -> None:
        self._command = velocity

    def stop(self) -> None:
        self._command = Velocity()
        self.scripted_peers.stop_motion()

    def is_stopped(self) -> bool:
        if self.dock is not None and self.dock.is_busy:
            return False
        return self.body.velocity == self._command == (0.0, 0.0)

    def wait_for_tick(self) -> None:
        period = self.config.tick_period
        self.scene.move_obstacles(period, self.body.pose, self.config.radius)
        self.body.advance(self._command if self.dock is None else self.dock.command_for(self._command), period)
        self._clock.advance(period)
        self._measure()
        self.scripted_peers.advance()
        if self._speed is not None:
            now = time.monotonic()
            self._due = max((self._due or now) + period / self._speed, now - 0.1)
            time.sleep(max(self._due - now, 0.0))

    def final_report(self) -> dict[str, Any]:
        return {"pose": self.body.pose, "path_m": self.body.path_m, "collisions": len(self.body.contacts)}

    def _judge(self, claims: Mapping[str, Callable[[], Any]]) -> dict[str, Any]:
        metrics: dict[str, Any] = {}
        if self.ground.layer is not None:
            metrics |= {"times_bogged": self.ground.times_bogged, "falls": int(self.ground.has_fallen)}
        if self.footing.is_in_play:
            metrics |= {"falls": int(self.ground.has_fallen or self.footing.has_fallen), **self.footing.judge()}
        if "map" in claims:
            metrics["explored_fraction"] = round(explored_fraction(self.world, self.config, claims["map"]()), 4)
        if self.exposure is not None:
            metrics |= self.exposure.judge(claims)
        if "surfaces" in claims:
            safe_floor = None if self.exposure is None else self.exposure.safe_floor(claims)
            metrics |= self.camera.judge(claims["surfaces"](), safe_floor)
        return metrics

    def save_state(self) -> Any:
        """The simulated world dies with the process, so a checkpoint has to bring it back."""
        parts: dict[str, Stateful] = {"body": self.body, "scene": self.scene, "peers": self.scripted_peers}
        states = {name: part.save_state() for name, part in parts.items()}
        states |= {"ground": self.ground.save_state(), "camera": self.camera.save_state()}
        states |= {"footing": self.footing.save_state(), "classifier": self.classifier.save_state()}
        states |= {"exposure": self.exposure.save_state()} if self.exposure else {}
        return {"map": self._map_digest, "clock": self._clock.now(), **states}

    def restore_state(self, state: Any) -> None:
        if state["map"] != self._map_digest:
            raise Failure("bad_value", "it was made on another map")
        self._clock.advance(state["clock"] + self.config.tick_period * (state["clock"] > 0))
        self.body.restore_state(state["body"])
        self._forget_start()
        self._risk_due = 0.0
        self.scene.restore_state(state["scene"])
        self.scripted_peers.restore_state(state["peers"])
        if "ground" in state:
            self.ground.restore_state(state["ground"])
        if "exposure" in state and self.exposure is not None:
            self.exposure.restore_state(state["exposure"])
        optional: dict[str, Stateful] = {"camera": self.camera, "footing": self.footing, "classifier": self.classifier}
        for name in (name for name in optional if state.get(name) is not None):
            optional[name].restore_state(state[name])
        self._measure()

    def put_at(self, pose: Pose, source: str) -> None:
        """Move the robot to where a real one's checkpoint left it. Raises `InputError`."""
        if problem := self.world.problem_at(pose):
            raise refusal(source, f"cannot resume: in this world, the robot's place {pose} {problem}")
        self.body.pose, self._risk_due = pose, 0.0
        self._forget_start()
        self._measure()

    def _forget_start(self) -> None:
        """The lidar of a robot that is put elsewhere does not sleep for having been on the dock at the start."""
        if self.dock is not None:
            self.dock.wake_lidar()

    @functools.cached_property
    def _map_digest(self) -> int:
        return zlib.crc32(self.world.grid.cells.tobytes())

    def publish(self) -> None:
        """Pass this tick's measurements and commands through the faults. Called again when the faults change."""
        self._readings = dict(self._earlier_readings)
        has_link = self._is_in_radio_range and not self.link_cuts
        while self.operator_commands and has_link:
            self.operator_commands.pop(0)()
        self.measurements.update(battery=self.body.battery, link=has_link)
        self._pass_on(self.measurements)
        if self._slow_readings:
            self._pass_on(self._slow_readings)
        self._is_routine = self._calm_ticks > 1

    def _pass_on(self, measurements: Mapping[str, Any]) -> None:
        now = self._clock.now()
        for name, value in measurements.items():
            if name not in MOVING_INPUTS and value is not self._readings.get(name, (None,))[0]:
                self._calm_ticks = 0
            for distort in self.distortions.get(name, ()):
                self._calm_ticks = 0
                value = None if value is None else distort(value)
            if value is not None:
                self._readings[name] = (value, now)

    def _measure(self) -> None:
        """Read every sensor at every tick, so that who looks at them cannot change the noise."""
        body = self.body
        self._calm_ticks += 1
        self._earlier_readings = self._readings or {name: (grid, 0.0) for name, grid in self._grids.items() if grid}
        self.measurements.update(pose=body.pose, velocity=body.velocity, scan=self._sweep())
        if self.dock is not None:
            self._measure_dock(self.dock)
        if self.ground.layer is not None and self._clock.now() >= self._risk_due - TIME_EPSILON_S:
            self._risk_due = self._clock.now() + _RISK_EVERY_S
            self.measurements["risk"] = self.ground.sense(body.pose)
        self.measurements.update(charging=body.is_charging, collisions=len(body.contacts))
        if self.world.radio is not None and body.pose.distance_to(self._radio_checked_at) > _RADIO_EVERY_M:
            self._radio_checked_at = body.pose
            self._is_in_radio_range = is_in_reach(self.world.radio, self.world.grid, self.world.start, body.pose)
        if self.exposure is not None:
            self.measurements.update(self.exposure.measure())
        if self._slow_sensors_due:
            self._slow_readings = {}
            self._read_slow_sensors()
        self.publish()

    def _measure_dock(self, dock: Dock) -> None:
        dock.update()
        if self.config.docking.has_status_topic:
            self.measurements["docked"] = dock.is_docked
        if dock.is_lidar_asleep:
            self.measurements["scan"] = None
            self._calm_ticks = 0

    def _read_slow_sensors(self) -> dict[str, Any]:
        """Return the readings that are due. Each keeps the time at which it was taken."""
        now, pose, found = self._clock.now(), self.body.pose, dict[str, Any]()
        for sensor, due in self._slow_sensors_due.items():
            if now < due - TIME_EPSILON_S:
                continue
            self._slow_sensors_due[sensor] = now + _SLOW_SENSOR_PERIODS_S[sensor]
            if sensor == "terrain":
                found["terrain"] = self.classifier.read(pose)
            elif sensor == "terrain_map":
                found["terrain_map"] = self.classifier.survey()
            elif sensor == "cloud":
                found["cloud"] = cloud_from(self.scene, pose, self.config.lidar, self._cloud_noise)
            else:
                found |= self.camera.take_picture(pose)
        self._slow_readings |= found
        return found

    def _sweep(self) -> Scan:
        lidar = self.config.lidar
        ranges = self.scene.cast(self.body.pose, self._angles, lidar.range)
        ranges += self._noise.normal(0.0, lidar.noise, lidar.beams)
        return rounded_scan(
            np.maximum(ranges, _SHORTEST_RANGE_M), float(self._angles[0]), self._angle_step, lidar.range
        )
