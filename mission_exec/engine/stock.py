"""Lets a stock py_trees behaviour, or a whole py_trees subtree, be used in a mission."""

from __future__ import annotations

import contextlib
import enum
import inspect
import threading
from collections.abc import Callable, Iterable, Iterator, Mapping, MutableMapping
from typing import Any, ClassVar

from py_trees.behaviour import Behaviour
from py_trees.blackboard import Blackboard
from py_trees.common import Status

from ..values import ValueType, snake_case
from .blueprint import Constant
from .context import Context
from .kinds import Action
from .node import Node
from .ports import REQUIRED, Port

_PORT_TYPES = {"bool": "bool", "int": "int", "float": "float", "str": "text", "list": "list", "dict": "map"}

# py_trees keeps its blackboard in class attributes, so only one mission at a time can have its own swapped in.
_BLACKBOARD_LOCK = threading.RLock()


class _VariablesAsStorage(MutableMapping[str, Any]):
    """Shows the variable `x` as the blackboard key `/x`."""

    def __init__(self, variables: dict[str, Any]) -> None:
        self._variables = variables

    def __getitem__(self, key: str) -> Any:
        return self._variables[key.lstrip("/")]

    def __setitem__(self, key: str, value: Any) -> None:
        self._variables[key.lstrip("/")] = value

    def __delitem__(self, key: str) -> None:
        del self._variables[key.lstrip("/")]

    def __iter__(self) -> Iterator[str]:
        return (f"/{name}" for name in self._variables)

    def __len__(self) -> int:
        return len(self._variables)


def _client_records(_context: Context) -> dict[str, Any]:
    return {"metadata": {}, "clients": {}}


class _StockNode(Action):
    factory: ClassVar[Callable[..., Behaviour]]
    takes_name: ClassVar[bool]
    _behaviour: Behaviour | None = None
    _arguments: dict[str, Any] | None = None

    @contextlib.contextmanager
    def _own_blackboard(self) -> Iterator[None]:
        own = {"storage": _VariablesAsStorage(self.variables), **self.context.shared(_client_records)}
        with _BLACKBOARD_LOCK:
            shared = {attribute: getattr(Blackboard, attribute) for attribute in own}
            try:
                for attribute, value in own.items():
                    setattr(Blackboard, attribute, value)
                yield
            finally:
                for attribute, value in shared.items():
                    setattr(Blackboard, attribute, value)

    def setup(self, **_options: Any) -> None:
        if all(isinstance(binding, Constant) for binding in self.blueprint.ports.values()):
            self.initialise()

    def initialise(self) -> None:
        """Construct the behaviour, and construct it anew only when an expression has changed its arguments."""
        given = [port for port in self.declarations.values() if getattr(self, port.attribute) is not None]
        arguments = {port.name: getattr(self, port.attribute) for port in given}
        if arguments == self._arguments:
            return
        self.shutdown()
        with self._own_blackboard():
            self._behaviour = type(self).factory(**arguments, **({"name": self.name} if self.takes_name else {}))
            self._arguments = arguments
            # py_trees_ros's behaviours expect the ROS node.
            ros_node = self.robot.peers.ros_node
            for part in self._behaviour.iterate():
                part.setup(**({} if ros_node is None else {"node": ros_node}))

    def update(self) -> Status:
        assert self._behaviour is not None
        with self._own_blackboard():
            self._behaviour.tick_once()
        self.feedback_message = self._behaviour.feedback_message
        return self._behaviour.status

    def terminate(self, new_status: Status) -> None:
        if self._behaviour is not None and self._behaviour.status is Status.RUNNING:
            with self._own_blackboard():
                self._behaviour.stop(Status.INVALID)

    def shutdown(self) -> None:
        behaviour, self._behaviour = self._behaviour, None
        if behaviour is not None:
            with self._own_blackboard():
                for part in behaviour.iterate():
                    part.shutdown()


def from_py_trees(
    factory: Callable[..., Behaviour],
    *,
    name: str = "",
    ports: Mapping[str, Port[Any]] | None = None,
    writes: Iterable[str] = (),
) -> type[Node]:
    """Return a node type for a py_trees behaviour class, or for a function that returns a behaviour.

    Its arguments become ports, typed from their annotations unless `ports` declares them. Its blackboard is the
    mission's variables; `writes` lists those that it sets, for validation.
    """
    try:
        parameters = inspect.signature(factory, eval_str=True).parameters
    except NameError:
        parameters = inspect.signature(factory).parameters
    inferred = {
        key: _port_for(parameter)
        for key, parameter in parameters.items()
        if key != "name" and parameter.kind not in (parameter.VAR_KEYWORD, parameter.VAR_POSITIONAL)
    }
    namespace: dict[str, Any] = {
        "__doc__": factory.__doc__,
        "__module__": factory.__module__,
        "factory": staticmethod(factory),
        "takes_name": "name" in parameters,
        "writes": tuple(writes),
    }
    for key, port in {**inferred, **(ports or {})}.items():
        port.name = key
        namespace[f"port_{key}"] = port
    metaclass: Any = type(_StockNode)
    node_type: type[Node] = metaclass(
        factory.__name__, (_StockNode,), namespace, name=name or snake_case(factory.__name__)
    )
    return node_type


def _port_for(parameter: inspect.Parameter) -> Port[Any]:
    required = parameter.default is parameter.empty
    annotation = type(parameter.default) if parameter.annotation is parameter.empty else parameter.annotation
    if isinstance(annotation, enum.EnumMeta):
        kind: str | ValueType = _member_of(annotation)
    else:
        kind = _PORT_TYPES.get(str(getattr(annotation, "__name__", annotation)), "any")
    # An optional argument that the mission leaves out is not passed, so the behaviour's own default applies.
    return Port(kind, default=REQUIRED if required else None)


def _member_of(enumeration: Any) -> ValueType:
    members: dict[str, Any] = {name.lower(): member for name, member in enumeration.__members__.items()}
    names = Port[str]("text", choices=list(members))
    return ValueType(" or ".join(members), lambda value, places: members[names.convert(value, places)])
