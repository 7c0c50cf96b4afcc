"""What a node declares, once: validation, the JSON Schema and the reference all read these."""

from __future__ import annotations

from collections.abc import Callable, Collection, Sequence
from typing import TYPE_CHECKING, Any, ClassVar, Generic, TypeVar, overload

from ..geometry import Pose
from ..robot.failure import BAD_VALUE, Failure
from ..values import AnyPlace, BadValue, Bounds, Named, Places, ValueType, parse_type

if TYPE_CHECKING:
    from pathlib import Path

    from ..files.diagnostics import Diagnostics, Position
    from ..robot.config import RobotConfig
    from .node import Node

Value = TypeVar("Value")

REQUIRED: Any = object()
_UNITS = {"duration": "s", "angle": "rad"}
#: Takes the path, the robot, where to report, and where the file is named.
FileCheck = Callable[["Path", "RobotConfig", "Diagnostics", "Position"], object]


class Declaration:
    """One key that a node takes in a mission. `name` is needed only where Python forbids the attribute's name."""

    def __init__(self, doc: str, *, name: str = "", required: bool = False) -> None:
        self.doc = doc
        self.name = name
        self.required = required
        self.attribute = ""

    def __set_name__(self, owner: type, attribute: str) -> None:
        self.attribute = attribute
        self.name = self.name or attribute


class Declaring(metaclass=Named):
    """A class that files can name, and that declares the keys that they may give it: a node, or a kind of fault."""

    #: Its name in files: the class's name in snake_case, unless given as `class X(Action, name="x")`.
    type_name: ClassVar[str] = ""
    #: Its ports and children, by their key in a file.
    declarations: ClassVar[dict[str, Declaration]] = {}
    _noun: ClassVar[str]
    _taken_keys: ClassVar[Collection[str]] = ("name",)
    _taken_attributes: ClassVar[Collection[str]] = ()

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        own = {found.name: found for found in vars(cls).values() if isinstance(found, Declaration)}
        for key, found in own.items():
            taken = f"{cls.__name__}: every {cls._noun} already has '{key}'"
            if key in cls._taken_keys:
                raise TypeError(f"{taken}; choose another name")
            inherited = getattr(super(cls, cls), found.attribute, found)
            if found.attribute in cls._taken_attributes or not isinstance(inherited, Declaration):
                raise TypeError(f"{taken}; write {key}_ = Port(..., name='{key}')")
        cls.declarations = dict(own)
        for base in cls.__bases__:
            for key, found in getattr(base, "declarations", {}).items():
                cls.declarations.setdefault(key, found)


class Port(Declaration, Generic[Value]):
    """An input. Reading the attribute gives a value of the declared type; an expression is evaluated at each read.

    A port without a `default` is required, and one whose default is None is optional. `minimum` and `maximum` are
    inclusive bounds and `above` an exclusive one. A `destination` is a pose that validation looks up on the map;
    one that is on the dock reads as the staging pose, if the robot file has `docking`.
    A port that names a file has as `reads` a function with which validation checks that file.
    """

    def __init__(
        self,
        type: str | ValueType,
        doc: str = "",
        *,
        default: Any = REQUIRED,
        unit: str = "",
        name: str = "",
        minimum: float | None = None,
        maximum: float | None = None,
        above: float | None = None,
        choices: Sequence[str] = (),
        destination: bool = False,
        reads: FileCheck | None = None,
    ) -> None:
        super().__init__(doc, name=name, required=default is REQUIRED)
        self.type = parse_type(type) if isinstance(type, str) else type
        self.default = default
        self.unit = unit or _UNITS.get(self.type.name, "")
        self.bounds = Bounds(minimum, maximum, above, tuple(choices))
        self.destination = destination
        self.reads = reads
        if not self.required and default is not None:
            try:
                self.convert(default, AnyPlace())
            except BadValue as problem:
                raise BadValue(f"the port's default does not fit it: {problem}") from None

    def convert(self, value: Any, places: Places) -> Any:
        """Return the value in the port's type, or raise `BadValue`."""
        return self.bounds.apply(self.type.convert(value, places))

    @overload
    def __get__(self, node: None, owner: Any) -> Port[Value]: ...
    @overload
    def __get__(self, node: Declaring, owner: Any) -> Value: ...
    def __get__(self, node: Any, owner: Any) -> Any:
        # Only expressions get here: a constant sits in the node's own dictionary, which Python looks at first.
        if node is None:
            return self
        binding = node.blueprint.ports.get(self.attribute)
        value = self.default if binding is None else binding.evaluate(node)
        try:
            value = node._ports_read[self.name] = self.convert(value, node.context.places)
        except BadValue as problem:
            raise Failure(BAD_VALUE, f"{self.name}: {problem}") from None
        return node.context.approach(value) if self.destination and isinstance(value, Pose) else value


class Output(Declaration, Generic[Value]):
    """A result. The mission names a variable for it, and assigning to the attribute sets that variable.

    `item_of` names a list port whose items it takes, which lets validation follow them.
    """

    def __init__(
        self, type: str | ValueType, doc: str = "", *, default: str = "", name: str = "", item_of: str = ""
    ) -> None:
        super().__init__(doc, name=name)
        self.type = parse_type(type) if isinstance(type, str) else type
        self.default = default
        self.item_of = item_of

    def __set__(self, node: Node, value: Value) -> None:
        variable = node.blueprint.outputs.get(self.attribute)
        try:
            converted = self.type.convert(value, node.context.places)
        except BadValue as problem:
            raise Failure(BAD_VALUE, f"{self.name}: {problem}") from None
        if variable:
            node.variables[variable] = converted


class Assignments(Declaration):
    """Makes every other key of the node a variable's name. Reading the attribute evaluates them all."""

    def __get__(self, node: Node | None, owner: Any) -> Any:
        return self if node is None else node.blueprint.ports[self.attribute].evaluate(node)


class Slot(Declaration, Generic[Value]):
    """A key that holds nodes."""

    if TYPE_CHECKING:

        def __get__(self, node: Any, owner: Any) -> Value: ...


class Child(Slot[Value]):
    """One node, or None when an optional one is left out. A `condition` may also be written as an expression."""

    def __init__(self, doc: str, *, name: str = "", required: bool = True, condition: bool = False) -> None:
        super().__init__(doc, name=name, required=required)
        self.condition = condition


class Children(Slot["list[Node]"]):
    """A list of nodes. Under the name `children`, it may also be written directly as the node's value."""

    def __init__(self, doc: str, *, name: str = "children", minimum: int = 1) -> None:
        super().__init__(doc, name=name, required=minimum > 0)
        self.minimum = minimum


class NamedChildren(Slot["dict[str, Node]"]):
    """A mapping from text to nodes."""

    def __init__(self, doc: str, *, name: str = "") -> None:
        super().__init__(doc, name=name, required=True)
