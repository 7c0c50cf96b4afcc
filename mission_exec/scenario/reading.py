"""What the readers of scripts and expectations share: values, node patterns and moments, checked against a mission."""

from __future__ import annotations

import fnmatch
from typing import TYPE_CHECKING, Any

from ..engine.blueprint import Constant, Mission
from ..engine.ports import Port
from ..files.diagnostics import Diagnostic, Diagnostics, Position
from ..files.document import Item, Mapping, Scalar, Sequence, describe, is_empty, report_unknown_keys
from ..language.bindings import BindingReader, Literal, is_blank_optional_text, is_expression
from ..language.dataflow import places_in
from ..language.expressions import Expression
from ..language.planner_names import check_planner_names
from ..language.vocabulary import BUILT_IN_NAMES
from ..values import ANY, BOOL, POSE, REASON, quote, suggest
from .moments import Assertion, Happening, InRegion, Moment

if TYPE_CHECKING:
    from .script import ScriptedFault

NODE_EVENTS = {
    "starts": ("started",),
    "ends": ("succeeded", "failed", "halted"),
    "succeeds": ("succeeded",),
    "fails": ("failed",),
    "halts": ("halted",),
}
MOMENT_KEYS = (*NODE_EVENTS, "enters", "fault", "fault_ends", "chooses", "logs", "warns", "state")
STATES = ("running", "paused", "stopping", "ended")
_DEFAULT_RADIUS_M = 0.5
_ENGINE_REASONS = (
    *("stale_input", "missing_input", "invalid_input", "unset_variable", "bad_value", "job_timeout", "failed"),
    *("cleanup_failed", "cleanup_timeout", "clock_jump", "cancel_unconfirmed", "injected"),
)


def listed(item: Item | None) -> list[Item]:
    """Return a key's items. A single one need not be written as a list."""
    if item is None or is_empty(item):
        return []
    return item.items if isinstance(item, Sequence) else [item]


def _matches(pattern: str, path: str, type_name: str, name: str) -> bool:
    # Brackets are part of names, not wildcards. A step without a number stands for all the siblings of that name.
    pattern = pattern.replace("[", "[[]")
    unnumbered = "/".join(step.partition("#")[0] for step in path.split("/"))
    if "/" in pattern or "#" in pattern:
        ends = (fnmatch.fnmatchcase(f"/{form}", f"*/{pattern}") for form in (path, unnumbered))
        return name == pattern or any(ends)
    return fnmatch.fnmatchcase(type_name, pattern) or (bool(name) and fnmatch.fnmatchcase(name, pattern))


class Reader:
    """`mission` is None where there is none to check against, or it could not be read."""

    def __init__(self, mission: Mission | None, diagnostics: Diagnostics) -> None:
        self.mission = mission
        self.diagnostics = diagnostics
        self.fault_names: list[str] = []
        #: Each sound fault with its values, to be checked once the world is known.
        self.faults_read: list[tuple[ScriptedFault, dict[str, Any]]] = []
        self.injected_reasons: set[str] = set()
        #: What is well formed but can test nothing, such as a pattern that matches no node.
        self.flaws: list[Diagnostic] = []

    def literal(self, item: Item, port: Port[Any], label: str) -> Literal | None:
        binding = BindingReader(label, self.diagnostics, expressions=False).read_port(item, port)
        if not isinstance(binding, Literal):
            return None
        if self.mission is not None:
            self.mission.place_uses += places_in(binding, port.type)
            if port.type is POSE and (port.destination or port.name in ("position", "at")):
                self.mission.landmarks.append((binding, port.destination))
            check_planner_names(binding, port.type, self.mission.planners, self.diagnostics)
        return binding

    def value(self, mapping: Mapping, key: str, port: Port[Any]) -> Any:
        """Return a key's value, or the port's default if it is absent or has been reported."""
        is_given = key in mapping.values and not is_blank_optional_text(port, mapping.values[key])
        literal = self.literal(mapping.values[key], port, key) if is_given else None
        return port.default if literal is None else port.convert(literal.value, {})

    def nodes(self, pattern: str, position: Position) -> frozenset[str]:
        if self.mission is None:
            return frozenset()
        nodes = self.mission.nodes
        found = [path for path, node in nodes.items() if _matches(pattern, path, node.node_type.type_name, node.name)]
        if not found:
            names = {name for node in nodes.values() for name in (node.name, node.node_type.type_name) if name}
            problem = f"{quote(pattern)} matches no node of {self.mission.name}{suggest(pattern, sorted(names))}"
            self.flaws.append(Diagnostic(position, problem))
        return frozenset(found)

    def check_reason(self, reason: str, position: Position) -> None:
        """A user's node need not declare its reasons, so only a near miss is remarked on."""
        if not reason or self.mission is None:
            return
        known = {*_ENGINE_REASONS, *self.injected_reasons}
        for node in set(self.mission.nodes.values()):
            ports = [found for found in node.node_type.declarations.values() if getattr(found, "type", None) is REASON]
            known |= {*node.node_type.reasons, *filter(None, (node.constant(port.name) for port in ports))}
        if reason not in known and (hint := suggest(reason, known)):
            self.diagnostics.warning(position, f"no node is known to give the reason {quote(reason)}{hint}")

    def moment(self, item: Item) -> Moment:
        if isinstance(item, Scalar) and is_expression(item):
            return self._assertion(item)
        if isinstance(item, Scalar) and item.text in self.fault_names:
            return self._happening("fault", item, "")
        keys = [key for key in item.values if key in MOMENT_KEYS] if isinstance(item, Mapping) else []
        if isinstance(item, Mapping) and len(keys) == 1:
            (key,) = keys
            report_unknown_keys(item, (key, "reason") if key == "fails" else keys, self.diagnostics)
            if key == "enters":
                return self._region(item.values[key])
            return self._happening(
                key, item.values[key], self.value(item, "reason", Port("reason", default=None)) or ""
            )
        word = item.text if isinstance(item, Scalar) else next(iter(getattr(item, "values", [])), "")
        hint = suggest(word, self.fault_names if isinstance(item, Scalar) else MOMENT_KEYS)
        wanted = f"an expression that starts with '$', a fault's name, or one of {', '.join(MOMENT_KEYS)}"
        self.diagnostics.error(item.position, f"expected {wanted}; got {describe(item)}{hint}")
        return Moment("")

    def _assertion(self, item: Scalar) -> Moment:
        expression = BindingReader("expression", self.diagnostics).read(item)
        if not isinstance(expression, Expression):
            return Moment("")
        if (kind := expression.result_type({})) not in (ANY, BOOL):
            self.diagnostics.error(item.position, f"expected true or false, but {item.text} is {kind.name}")
        if self.mission is not None:
            self.mission.place_uses += [Constant(item.position, name) for name in expression.places]
            for name in set(expression.variables) - self.mission.variables:
                uses = self.mission.subtrees_writing(name)
                if len(uses) > 1:
                    self.diagnostics.error(
                        item.position, f"'{name}' is ambiguous: {len(uses)} uses of subtrees write it"
                    )
                elif not uses:
                    hint = suggest(name, [*self.mission.variables, *BUILT_IN_NAMES])
                    self.diagnostics.error(item.position, f"nothing in the mission writes '{name}'{hint}")
        return Assertion(item.text, expression)

    def _happening(self, key: str, item: Item, reason: str) -> Moment:
        port: Port[str] = Port("text", choices=STATES if key == "state" else ())
        literal = self.literal(item, port, key)
        if literal is None:
            return Moment("")
        word = port.convert(literal.value, {})
        text = f"{key}: {word}" + (f", reason: {reason}" if reason else "")
        self.check_reason(word if key == "warns" else reason, item.position)
        if key in NODE_EVENTS:
            return Happening(text, NODE_EVENTS[key], self.nodes(word, item.position), reason)
        if key in ("fault", "fault_ends"):
            if word not in self.fault_names:
                self.diagnostics.error(
                    item.position, f"no fault is named {quote(word)}{suggest(word, self.fault_names)}"
                )
            return Happening(text, ("fault",), reason="began" if key == "fault" else "ended", fault=word)
        if key == "chooses":
            return Happening(text, ("decision",), choice=word)
        if key == "warns":
            return Happening(text, ("warning",), reason=word)
        return Happening(text, ("state",) if key == "state" else ("log", "warning"), message=word)

    def _region(self, item: Item) -> Moment:
        region = item if isinstance(item, Mapping) else Mapping(item.position, {"at": item}, {"at": item.position})
        is_box = bool(region.values.keys() & {"from", "to"})
        keys = ("from", "to") if is_box else ("at",)
        report_unknown_keys(region, keys if is_box else ("at", "radius"), self.diagnostics)
        if not region.values.keys() >= set(keys):
            self.diagnostics.error(item.position, "a region is a pose, or has 'at' and 'radius', or 'from' and 'to'")
            return Moment("")
        points = [self.literal(region.values[key], Port("pose", name=key), key) for key in keys]
        radius = self.value(region, "radius", Port("float", default=_DEFAULT_RADIUS_M, above=0))
        text = "enters: " + " to ".join(map(str, points))
        return InRegion(text, tuple(point.value for point in points if point), radius)
