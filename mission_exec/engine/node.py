"""The life of a node: each start has exactly one end, which may take several ticks.

The engine's own state has double underscores where it can, so that a node's private names never meet it.

A node is a py_trees behaviour with the same five hooks. It is ticked by `step`, a plain call, because py_trees'
generators and logging cost several times more than most nodes' own work.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from typing import TYPE_CHECKING, Any, ClassVar, TypeVar

from py_trees.behaviour import Behaviour
from py_trees.common import Status

from ..robot.clock import TIME_EPSILON_S
from ..robot.failure import Failure
from ..values import REASON, as_json
from .events import NodeError
from .name_clashes import overwritten_names
from .ports import Declaring

if TYPE_CHECKING:
    from ..robot.config import RobotConfig
    from ..robot.interface import Senses
    from ..robot.peers import Requirement
    from .blueprint import Blueprint
    from .context import Context
    from .jobs import Job
    from .trace import Entry

Value = TypeVar("Value")

RUNNING, SUCCESS, FAILURE, INVALID = Status.RUNNING, Status.SUCCESS, Status.FAILURE, Status.INVALID

_INSTANCE_ATTRIBUTES = frozenset(
    {"id", "name", "status", "parent", "children", "logger", "iterator", "blackboards", "feedback_message"}
    | {"qualified_name", "blackbox_level", "context", "blueprint", "variables", "path", "failure", "handled_failure"}
)


#: A node that wrote to one of these could keep the wheels for ever.
_ENGINE_OWNED = frozenset({"status", "parent", "children", "context", "blueprint", "variables", "path", "step", "halt"})


class Node(Declaring, Behaviour):
    """Base of all nodes. Derive from `Action`, `Condition`, `Composite`, `Decorator` or `Control`."""

    #: The failure reasons that the node gives, each with a line for the reference.
    reasons: ClassVar[Mapping[str, str]] = {}
    #: Variables that the node sets by name, beside its outputs.
    writes: ClassVar[tuple[str, ...]] = ()
    #: Whether it usually runs for many ticks. Validation warns where that is a trap.
    takes_time: ClassVar[bool] = False
    #: Whether it runs all the time, so that only its failures are told, and its steps are no cause for a checkpoint.
    is_routine: ClassVar[bool] = False
    #: The tree that a subtree stands for.
    body: ClassVar[Blueprint | None] = None
    _winds_down: ClassVar[bool] = False
    _noun = "node"
    _taken_attributes = _INSTANCE_ATTRIBUTES

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        for name in overwritten_names(cls, _ENGINE_OWNED):
            raise TypeError(f"{cls.__name__}: every node already has '{name}'; choose another name")
        cls._winds_down = cls.wind_down is not Node.wind_down

    def __init__(self) -> None:
        """Called with no arguments, once the node has its name and context."""

    def _attach_to_run(self, blueprint: Blueprint, context: Context, variables: dict[str, Any], path: str) -> None:
        Behaviour.__init__(self, blueprint.name or self.type_name)
        self.blueprint = blueprint
        self.context = context
        self.variables = variables
        self.path = path
        #: Why the node last failed. Cleared when it starts.
        self.failure: Failure | None = None
        #: What `$failure` means below this node.
        self.handled_failure: Failure | None = None
        self._parent_node: Node | None = None
        self.__started_at = 0.0
        self._times_started = 0
        self._was_restored = False
        #: Set by `restore_state` if the child that was under way is not the one to go on with.
        self._restarts_children = False
        self._running_children = 0
        self.__draining: list[Node] = []
        self.__ending: Iterator[None] | None = None
        self.__result = INVALID
        self.__halted_by = ""
        self.__jobs: list[Job[Any]] = []
        #: What each port with an expression gave when it was last read.
        self._ports_read: dict[str, Any] = {}
        self._asked_to_move = False
        self._is_out_of_time = False
        self.__unknown_below: Failure | None = None
        self.__winding_since: float | None = None
        self.__has_wound_down = False
        self.__start_entry: Entry = ("started", path, "", "", {})
        self.__success_entry: Entry = ("succeeded", path, "", "", {})

    # What a node may override, beside py_trees' hooks

    @classmethod
    def check(cls, blueprint: Blueprint) -> Iterator[str]:
        """Yield what is wrong with one use of the node, beyond what its ports' types say."""
        return iter(())

    @classmethod
    def check_robot(cls, blueprint: Blueprint, config: RobotConfig) -> Iterator[str]:
        """Yield the ways in which one use of the node does not suit the robot's file."""
        return iter(())

    @classmethod
    def advise(cls, blueprint: Blueprint) -> Iterator[tuple[Blueprint, str]]:
        """Yield warnings about one use of the node, each with the node that it is about."""
        return iter(())

    @classmethod
    def requirements(cls, blueprint: Blueprint) -> Iterator[Requirement]:
        """Yield what one use of the node needs of a real robot, such as an input's name, for `doctor` to check."""
        return iter(())

    def wind_down(self) -> bool:
        """Finish off before `terminate`, however the node ends. Called each tick until true or out of time."""
        return True

    def wind_down_limit(self) -> float:
        """Return the seconds that `wind_down` may take."""
        return 10.0

    def save_state(self) -> Any:
        """Return what a checkpoint should keep of the node, as plain data, or None. Only once it has started."""

    def restore_state(self, state: Any) -> None:
        """Take back what `save_state` gave. Called once: after `setup`, and after `initialise` if it was running."""

    def has_progress(self) -> bool:
        """Return whether the next start will carry on from a halt."""
        return False

    def drop_progress(self) -> None:
        """Make the next start a fresh one, here and below: it will be for another item, or other arguments."""
        for child in self.children:
            if isinstance(child, Node):
                child.drop_progress()

    # What a node may use

    @property
    def robot(self) -> Senses:
        return self.context.robot

    @property
    def elapsed(self) -> float:
        """Seconds since the node started, pauses left out."""
        return self.context.now - self.__started_at

    @property
    def is_halting(self) -> bool:
        """True from a halt until the node has ended."""
        return bool(self.__halted_by)

    def has_run_for(self, seconds: float) -> bool:
        return self.elapsed >= seconds - TIME_EPSILON_S

    def fail(self, reason: str, message: str = "") -> Status:
        """Record why the node fails. Write `return self.fail(...)`."""
        self.failure = Failure(REASON.convert(reason, {}), message, self.path)
        return FAILURE

    def _forget_doubt(self) -> None:
        """Say that what a child could not tell has been dealt with, and has no part in any later failure."""
        self.__unknown_below = None

    def log(self, message: str) -> None:
        self.context.emit("log", self.path, message=message)

    def warn(self, message: str, *, reason: str = "") -> None:
        self.context.emit("warning", self.path, reason, message)

    def explain(self, sentence: str, scores: Mapping[str, float | None] | None = None, *, chosen: str = "") -> None:
        """Publish a choice: one sentence, and a score for each option. Name the `chosen` one if it may not lead."""
        self.feedback_message = sentence
        named = {"chosen": str(chosen)} if chosen else {}
        self.context.emit("decision", self.path, message=sentence, scores=as_json(scores or {}), **named)

    def start_job(
        self, work: Callable[..., Value], *arguments: Any, deadline: float = 30.0, outside: bool = False
    ) -> Job[Value]:
        """Run `work(*arguments)` off the tick. The job is cancelled when the node ends.

        Work that reaches `outside`, as to a file or a server, has its result recorded, and is not done in a replay.
        """
        job = self.context._jobs.start(lambda: work(*arguments), deadline, is_outside=outside)
        self.__jobs = [*(earlier for earlier in self.__jobs if not earlier.done), job]
        return job

    # Ticking

    def step(self) -> Status:
        """Tick the node once, starting it if need be."""
        context = self.context
        if self.__ending is not None:
            # A halted node is carried to its end by its parent, and only then starts again.
            status = RUNNING if self.__halted_by else self.__end(self.__result)
        else:
            try:
                if self.status is not RUNNING:
                    self.__begin()
                    self.initialise()
                elif self.__draining:
                    self.__raising_new_errors(self.__drain)
                status = self.update()
                if status is not RUNNING and status is not SUCCESS and status is not FAILURE:
                    raise TypeError(f"update() must return SUCCESS, FAILURE or RUNNING, not {status!r}")
            except Failure as failure:
                failure.node = failure.node or self.path
                self.failure = failure.with_traceback(None)
                status = FAILURE
            except (Exception, SystemExit) as problem:
                raise NodeError(self.path, problem) from problem
            if status is not RUNNING:
                status = self.__end(status)
        if context._visited is not None:
            context._visited.append(self)
        return status

    def halt(self) -> None:
        """End the node if it is running. Its parent stays running until any clean-up below is over."""
        if self.status is RUNNING and not self.__halted_by:
            self.__raising_new_errors(
                lambda: self._halt_for(self._parent_node.path if self._parent_node else "mission")
            )

    def __begin(self) -> None:
        self.status = RUNNING
        self.failure = self.__unknown_below = None
        self.__started_at = self.context.now
        self._times_started += 1
        if self._parent_node is not None:
            self._parent_node._running_children += 1
        if self.context._watches_nodes:
            self.context.emit("started", self.path)
        elif self.context._trace is not None:
            self.context._trace.open.append(self.__start_entry)

    def __end(self, result: Status) -> Status:
        self.__result = result
        if result is FAILURE:
            self.__settle_failure()
        if self._running_children or self._winds_down or self.__ending:
            self.__raising_new_errors(self._continue_ending)
        else:
            self.__finish()
        return self.status

    def __settle_failure(self) -> None:
        """A failure that an unknown input had a part in stays "cannot tell", whichever child gives the reason."""
        failure = self.failure or self._unexplained_failure()
        failure._progress_before = failure._progress_before or self.context._saved_progress
        self.failure = failure.in_doubt(self.__unknown_below) if self.__unknown_below else failure
        if self._parent_node is not None and self.failure.unknown is not None:
            self._parent_node.__unknown_below = self.failure.unknown

    def _unexplained_failure(self) -> Failure:
        return Failure("failed", self.feedback_message, self.path)

    def _halt_for(self, by: str) -> None:
        if self.status is not RUNNING or self.__halted_by:
            return
        self.__halted_by = by
        self.__result = INVALID
        if self.__ending is None:
            self._continue_ending()
        if self.status is RUNNING and self._parent_node is not None:
            self._parent_node.__draining.append(self)

    def __drain(self) -> None:
        for child in self.__draining:
            child._continue_ending()
        self.__draining = [child for child in self.__draining if child.status is RUNNING]

    def _continue_ending(self) -> None:
        """Take the ending one tick further. Errors are recorded, not raised, so that every other halt still runs."""
        if self.__ending is None:
            self.__ending = self.__ending_steps()
        else:
            self.__drain()
        if next(self.__ending, True):
            try:
                self.__finish()
            except NodeError as error:
                self.context._record_error(error)

    def __ending_steps(self) -> Iterator[None]:
        """A node that a checkpoint has brought back may be past the first of these."""
        if self.__winding_since is None:
            yield from self.__halt_children()
            self.__winding_since = self.context.now
        try:
            yield from () if self.__has_wound_down else self.__wind_down_steps(self.__winding_since)
        except NodeError as error:
            self.context._record_error(error)
        except Failure as failure:
            self.warn(f"clean-up failed: {failure}", reason="cleanup_failed")
        except (Exception, SystemExit) as problem:
            self.context._record_error(NodeError(self.path, problem))
        self.__has_wound_down = True
        yield from self.__halt_children()

    def __wind_down_steps(self, began: float) -> Iterator[None]:
        while not self.wind_down():
            limit = self.wind_down_limit()
            if any(node._is_out_of_time for node in self.__lineage()):
                self.warn("clean-up was cut short", reason="cleanup_timeout")
                return
            if self.context.now - began >= limit - TIME_EPSILON_S:
                # This also cuts short any clean-up within the clean-up.
                self._is_out_of_time = True
                self.warn(f"clean-up did not finish within {limit:g} s", reason="cleanup_timeout")
                return
            yield

    def __halt_children(self) -> Iterator[None]:
        for child in self.children:
            if isinstance(child, Node):
                child._halt_for(self.__halted_by or self.path)
        while self.__draining:
            yield

    def __finish(self) -> None:
        result = self.__result
        if result is not FAILURE:
            self.failure = None
        try:
            while self.__jobs:
                self.__jobs.pop().cancel()
            if self._asked_to_move:
                self._asked_to_move = False
                self.context._motion.release(self)
            self.terminate(result)
        except Failure as failure:
            self.warn(f"clean-up failed: {failure}", reason="cleanup_failed")
        except (Exception, SystemExit) as problem:
            raise NodeError(self.path, problem) from problem
        finally:
            self.status = result
            self.handled_failure = None
            self.__ending = self.__winding_since = None
            self._is_out_of_time = self.__has_wound_down = False
            if self._parent_node is not None:
                self._parent_node._running_children -= 1
            if result is not SUCCESS or self.context._watches_nodes:
                self.__announce_end()
            elif self.context._trace is not None:
                self.context._trace.open.append(self.__success_entry)
            self.__halted_by = ""

    def __announce_end(self) -> None:
        if self.status is SUCCESS:
            self.context.emit("succeeded", self.path)
        elif self.failure is not None:
            failure = self.failure
            facts = {"origin": failure.node, "is_answer": failure.from_condition}
            self.context.emit("failed", self.path, failure.reason, failure.message, **facts)
        else:
            self.context.emit("halted", self.path, by=self.__halted_by)

    def __raising_new_errors(self, act: Callable[[], None]) -> None:
        errors = self.context._errors
        known = len(errors)
        act()
        if len(errors) > known:
            raise errors[known]

    def _is_in_halted_branch(self) -> bool:
        return any(node.is_halting for node in self.__lineage())

    def __lineage(self) -> Iterator[Node]:
        node: Node | None = self
        while node is not None:
            yield node
            node = node._parent_node

    # Checkpoints

    def _save(self) -> dict[str, Any]:
        """Return the node's part of a checkpoint. A leaf with no state of its own simply starts again."""
        try:
            state = self.save_state() if self._times_started or self._was_restored else None
        except Exception as problem:
            state = NodeError(self.path, problem)
        saved: dict[str, Any] = {} if state is None else {"state": state}
        if self.status is RUNNING and (self.children or saved):
            failures = {"handling": self.handled_failure, "unknown": self.__unknown_below}
            saved |= {"started_at": self.__started_at} | {key: failure for key, failure in failures.items() if failure}
            if self.__ending is not None:
                saved["ending"] = [self.__result.name, self.failure, self.__halted_by]
                saved["winding"] = [self.__winding_since, self.__has_wound_down, self._is_out_of_time]
        return saved

    @property
    def _is_failing(self) -> bool:
        """True while it has failed, and waits for a clean-up."""
        return self.__ending is not None and self.__result is FAILURE

    def _revive(self, saved: Mapping[str, Any]) -> None:
        """Make a control node run as it did at a checkpoint. If it fails to start, it is left for the tick to try."""
        self.__begin()
        try:
            self.initialise()
        except Failure as failure:
            self.warn(f"it cannot carry on, and starts afresh: {failure}", reason="progress_lost")
            self.__result, self.__halted_by = INVALID, "mission"
            self.__finish()
            return
        self._restore_start(saved["started_at"])
        self.handled_failure, self.__unknown_below = saved.get("handling"), saved.get("unknown")
        if "ending" in saved:
            result, self.failure, self.__halted_by = saved["ending"]
            self.__winding_since, self.__has_wound_down, self._is_out_of_time = saved["winding"]
            self.__result, self.__ending = Status[result], self.__ending_steps()
            if self.__halted_by and self._parent_node is not None:
                self._parent_node.__draining.append(self)

    def _restore_start(self, started_at: float) -> None:
        self.__started_at = started_at

    # The rest of py_trees' interface

    def tick(self) -> Iterator[Behaviour]:
        """Tick once and yield each node that was ticked, children first, as py_trees' visitors expect."""
        outer = self.context._visited
        visited = self.context._visited = []
        try:
            self.step()
        finally:
            self.context._visited = outer
        yield from visited

    def stop(self, new_status: Status = INVALID) -> None:
        self.halt()

    def tip(self) -> Behaviour | None:
        running = [child for child in self.children if child.status is RUNNING]
        return running[-1].tip() if running else super().tip()
