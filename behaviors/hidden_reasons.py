"""Warns of a guard whose `guard_failed` takes the place of a reason that the mission wants to know."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from mission_exec import Blueprint, Condition
from mission_exec.language.bindings import MapOf, expressions_in
from mission_exec.language.expressions import Expression

_GUARD_FAILED = "guard_failed"
#: These say no more than `guard_failed` does.
_VAGUE_REASONS = {"check_failed", "condition_false", "failed"}
_FALLBACKS = ("fallback", "reactive_fallback")


def hidden_reasons(work: Blueprint, handlers: Sequence[Blueprint]) -> Iterator[tuple[Blueprint, str]]:
    """Yield a warning for each such guard in `work`. The `handlers` see its failure as `$failure`."""
    guards = {node: _reasons_of(node.children[0]) for node in _failure_sources(work) if _hides_reason(node)}
    if not guards:
        return
    nodes = _nodes_under(handlers)
    tests = list(_tests_of_reason(nodes))
    reader = next((node for node in nodes if _reads_reason(node)), None)
    for guard, reasons in guards.items():
        missed = [
            (node, wanted & reasons) for node, wanted in tests if wanted & reasons and _GUARD_FAILED not in wanted
        ]
        if missed:
            tester, hidden = missed[0]
            yield guard, _warning(hidden, f"which {_locate(tester, guard)} tests for")
        elif reader is not None and not tests and reasons - _VAGUE_REASONS:
            yield guard, _warning(reasons - _VAGUE_REASONS, f"and {_locate(reader, guard)} reads that reason")


def _warning(hidden: set[str], consequence: str) -> str:
    reasons = " or ".join(f"'{reason}'" for reason in sorted(hidden))
    problem = f"this guard fails as '{_GUARD_FAILED}' and not as its condition's {reasons}, {consequence}"
    return f"{problem}; add 'keep_reason: true', or give it a 'reason'"


def _locate(node: Blueprint, guard: Blueprint) -> str:
    if node.position.file == guard.position.file:
        return f"line {node.position.line}"
    return f"{node.position.file}:{node.position.line}"


def _hides_reason(node: Blueprint) -> bool:
    is_guard = node.node_type.type_name == "guard"
    return is_guard and "reason" not in node.ports and node.constant("keep_reason") is False


def _failure_sources(node: Blueprint) -> Iterator[Blueprint]:
    """Yield the node, and those under it whose reason it can fail with."""
    yield node
    for child in _children_passed_on(node):
        yield from _failure_sources(child)


def _children_passed_on(node: Blueprint) -> list[Blueprint]:
    kind, children = node.node_type.type_name, node.children
    if kind in ("force_success", "invert"):
        return []
    if kind in ("recovery", "finally"):
        return children[:1]
    if kind == "if" or (kind == "guard" and not node.constant("keep_reason")):
        return children[1:]
    if kind in _FALLBACKS:
        # A child's reason outlives the later children only if they merely say no, or hand it on themselves.
        for index in reversed(range(len(children))):
            child = children[index]
            if not _is_question(child) and not any(_reads_reason(part) for part in _nodes_under([child])):
                return children[index:]
    return children


def _is_question(node: Blueprint) -> bool:
    return issubclass(node.node_type, Condition) or node.node_type.type_name == "guard"


def _reasons_of(condition: Blueprint) -> set[str]:
    """Return the reasons with which a guard's condition can say no."""
    reasons = set()
    for node in _failure_sources(condition):
        if issubclass(node.node_type, Condition):
            reasons.add(node.node_type.false_reason)
        elif node.node_type.type_name in ("guard", "fail", "force_failure"):
            reasons.add(node.constant("reason") or _GUARD_FAILED)
        elif not node.children:
            reasons.update(node.node_type.reasons)
    return reasons - {_GUARD_FAILED}


def _nodes_under(tops: Sequence[Blueprint]) -> list[Blueprint]:
    nodes, seen = list(tops), set(tops)
    for node in nodes:
        for child in node.children:
            if child not in seen:
                seen.add(child)
                nodes.append(child)
    return nodes


def _expressions_of(node: Blueprint) -> Iterator[Expression]:
    for binding in node.ports.values():
        yield from expressions_in(binding)


def _reads_reason(node: Blueprint) -> bool:
    return any("failure.reason" in expression.names for expression in _expressions_of(node))


def _tests_of_reason(nodes: list[Blueprint]) -> Iterator[tuple[Blueprint, set[str]]]:
    """Yield each comparison and each case that is about the reason, with its node and the reasons that it names."""
    names = _names_for_reason(nodes)
    for node in nodes:
        for expression in _expressions_of(node):
            if not expression.names & names:
                continue
            if node.node_type.type_name == "switch":
                yield from ((node, {label}) for label, _ in node.labelled_children() if label != "default")
            texts: set[str] = set()
            for operands in expression.comparisons():
                if any(operand.names & names for operand in operands):
                    texts.update(*(operand.texts for operand in operands))
            if texts:
                yield node, texts


def _names_for_reason(nodes: list[Blueprint]) -> set[str]:
    """Return `failure.reason`, and the variables and the parameters of subtrees that it is copied to."""
    names = {"failure.reason"}
    for node in nodes:
        copies = {}
        if node.node_type.body is not None:
            copies = {name: node.ports.get(port.attribute) for name, port in node.node_type.declarations.items()}
        elif node.node_type.type_name == "set" and isinstance(values := node.ports["values"], MapOf):
            copies = dict(values.entries)
        for name, binding in copies.items():
            if isinstance(binding, Expression) and binding.text.removeprefix("$") in names:
                names.add(name)
    return names
