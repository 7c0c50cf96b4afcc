"""Expressions: parsed once, from an allowed part of Python's syntax, into closures. No text is ever executed."""

from __future__ import annotations

import ast
import itertools
import math
import operator
import re
import warnings
from collections.abc import Callable, Iterator, Mapping
from typing import Any

from ..engine.node import Node
from ..files.diagnostics import Position
from ..robot.failure import BAD_VALUE, INVALID_INPUT, UNSET_VARIABLE, Failure
from ..values import ANY, BOOL, LIST, NUMBER, NUMBER_PATTERN, POSE, TEXT, BadValue, ValueType, quote, suggest
from . import vocabulary
from .vocabulary import BUILT_IN_NAMES, FUNCTIONS, INPUT_OF_FIELD, TRUTH_WORDS, bounded, number, truth

MAX_LENGTH = 1000
MAX_DEPTH = 32

Evaluator = Callable[[Node], Any]

_STRING_OR_DOLLAR = re.compile(r"""('(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*")|\$(?=[^\W\d])""")


def _numeric(operation: Callable[[Any, Any], Any]) -> Callable[[Any, Any], Any]:
    return lambda left, right: operation(number(left), number(right))


_OPERATORS: dict[type[ast.AST], Callable[[Any, Any], Any]] = {
    ast.Add: vocabulary.add,
    ast.Sub: _numeric(operator.sub),
    ast.Mult: _numeric(operator.mul),
    ast.Div: _numeric(operator.truediv),
    ast.FloorDiv: _numeric(operator.floordiv),
    ast.Mod: _numeric(operator.mod),
    ast.Pow: _numeric(math.pow),
    ast.Lt: _numeric(operator.lt),
    ast.LtE: _numeric(operator.le),
    ast.Gt: _numeric(operator.gt),
    ast.GtE: _numeric(operator.ge),
    ast.Eq: vocabulary.equal,
    ast.NotEq: lambda left, right: not vocabulary.equal(left, right),
    ast.In: vocabulary.contains,
    ast.NotIn: lambda left, right: not vocabulary.contains(left, right),
}


class Expression:
    """A parsed expression. Raises `BadValue` for text outside the grammar."""

    def __init__(self, text: str, position: Position) -> None:
        self.text = text
        self.position = position
        self._syntax = _parse(text)
        compiler = _Compiler()
        self._evaluate = compiler.compile(self._syntax)
        self.variables = compiler.variables
        self.places = compiler.places

    @property
    def sole_variable(self) -> str:
        """The variable's name, if the expression is nothing else."""
        return self._syntax.id if isinstance(self._syntax, ast.Name) and self.variables else ""

    @property
    def sole_place(self) -> str:
        """The place's name, if the expression is `places.NAME`."""
        syntax = self._syntax
        return (
            syntax.attr
            if isinstance(syntax, ast.Attribute) and isinstance(syntax.value, ast.Name) and self.places
            else ""
        )

    @property
    def inputs(self) -> set[str]:
        """The robot's inputs that it cannot be evaluated without."""
        found = set()
        for part in ast.walk(self._syntax):
            if isinstance(part, ast.Attribute) and getattr(part.value, "id", "") == "robot":
                found.add(INPUT_OF_FIELD.get(part.attr, part.attr))
            elif isinstance(part, ast.Call) and getattr(part.func, "id", "") == "distance" and len(part.args) == 1:
                found.add("pose")
        return found - {"driving"}

    @property
    def names(self) -> set[str]:
        """The variables and the built-in fields that it reads, such as `stop` and `failure.reason`."""
        fields = (part for part in ast.walk(self._syntax) if isinstance(part, ast.Attribute))
        built_in = {ast.unparse(field) for field in fields if getattr(field.value, "id", "") in BUILT_IN_NAMES}
        return built_in | set(self.variables)

    @property
    def texts(self) -> set[str]:
        """The quoted texts in it."""
        constants = (part.value for part in ast.walk(self._syntax) if isinstance(part, ast.Constant))
        return {value for value in constants if isinstance(value, str)}

    @property
    def plain_numbers(self) -> float | list[float | None] | None:
        """The number that it is, or those in the list that it is, with None for whatever has to be worked out."""
        if isinstance(self._syntax, ast.List):
            return [_plain_number(item) for item in self._syntax.elts]
        return _plain_number(self._syntax)

    def comparisons(self) -> Iterator[list[Expression]]:
        """Yield the operands of each comparison in it."""
        for part in ast.walk(self._syntax):
            if isinstance(part, ast.Compare):
                yield [Expression(f"${ast.unparse(one)}", self.position) for one in (part.left, *part.comparators)]

    def result_type(self, variable_types: Mapping[str, ValueType]) -> ValueType:
        """Return the type of the value, as far as that is known before the run."""
        return _type_of(self._syntax, variable_types)

    def evaluate(self, node: Node) -> Any:
        try:
            return self._evaluate(node)
        except Failure as failure:
            raise Failure(failure.reason, f"{self.text}: {failure.message}") from None
        except (ArithmeticError, LookupError, TypeError, ValueError) as problem:
            raise Failure(BAD_VALUE, f"{self.text}: {problem}") from None

    def __str__(self) -> str:
        return self.text


def _plain_number(syntax: ast.expr) -> float | None:
    written = ast.unparse(syntax)
    return float(written) if re.fullmatch(NUMBER_PATTERN, written) else None


def _parse(text: str) -> ast.expr:
    if len(text) > MAX_LENGTH:
        raise BadValue(f"the expression is longer than the limit of {MAX_LENGTH:,} characters")
    source = _STRING_OR_DOLLAR.sub(lambda match: match[1] or "", text[1:]).replace("\n", " ").strip()
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return ast.parse(source, mode="eval").body
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        raise BadValue(f"cannot read the expression {quote(text)}{_syntax_hint(source)}") from None


def _syntax_hint(source: str) -> str:
    hints = {
        r"&&|\|\||!(?!=)": "write 'and', 'or' and 'not'",
        r"(?<![=<>!])=(?!=)": "compare with '=='",
        r"\d(s|min|ms|h|deg|%)(\W|$)": "numbers in expressions have no units: use seconds, radians and fractions",
    }
    hint = next((hint for pattern, hint in hints.items() if re.search(pattern, source)), "")
    return f"; {hint or 'for text that starts with a dollar sign, write $$'}"


class _Compiler:
    def __init__(self) -> None:
        self.variables: list[str] = []
        self.places: list[str] = []
        self._depth = 0
        self._forms: dict[type[ast.AST], Callable[[Any], Evaluator]] = {
            ast.Constant: self._constant,
            ast.Name: self._name,
            ast.Attribute: self._attribute,
            ast.Subscript: self._subscript,
            ast.List: self._list,
            ast.UnaryOp: self._unary,
            ast.BinOp: self._arithmetic,
            ast.BoolOp: self._logic,
            ast.Compare: self._comparison,
            ast.IfExp: self._choice,
            ast.Call: self._call,
        }

    def compile(self, syntax: ast.expr) -> Evaluator:
        self._depth += 1
        if self._depth > MAX_DEPTH:
            raise BadValue(f"the expression is nested deeper than the limit of {MAX_DEPTH} levels")
        if type(syntax) not in self._forms:
            raise _not_allowed(syntax)
        evaluator = self._forms[type(syntax)](syntax)
        self._depth -= 1
        return evaluator

    def _constant(self, syntax: ast.Constant) -> Evaluator:
        value = syntax.value
        if not isinstance(value, str | int | float) or (not isinstance(value, str) and not abs(value) < 1e308):
            raise _not_allowed(syntax)
        return lambda _node: value

    def _name(self, syntax: ast.Name) -> Evaluator:
        name = syntax.id
        if name in TRUTH_WORDS:
            return lambda _node: TRUTH_WORDS[name]
        if name in BUILT_IN_NAMES:
            raise BadValue(f"'{name}' needs a field: {', '.join(f'{name}.{field}' for field in BUILT_IN_NAMES[name])}")
        self.variables.append(name)

        def read(node: Node) -> Any:
            value = node.variables.get(name)
            if value is None:
                raise Failure(UNSET_VARIABLE, f"the variable '{name}' is not set")
            if isinstance(value, float) and math.isnan(value):
                raise Failure(INVALID_INPUT, f"the variable '{name}' is not a number (NaN)")
            return value

        return read

    def _attribute(self, syntax: ast.Attribute) -> Evaluator:
        name = syntax.attr
        owner = syntax.value.id if isinstance(syntax.value, ast.Name) else ""
        if name.startswith("_"):
            raise _not_allowed(syntax)
        if owner == "places":
            self.places.append(name)
            return lambda node: POSE.convert(name, node.context.places)
        if owner in BUILT_IN_NAMES:
            fields = BUILT_IN_NAMES[owner]
            if name not in fields:
                hint = suggest(name, fields) or f"; its fields are {', '.join(fields)}"
                raise BadValue(f"'{owner}' has no field '{name}'{hint}")
            return fields[name].read
        value = self.compile(syntax.value)
        return lambda node: vocabulary.field_of(value(node), name)

    def _subscript(self, syntax: ast.Subscript) -> Evaluator:
        value, index = self.compile(syntax.value), self.compile(syntax.slice)
        return lambda node: vocabulary.item_of(value(node), index(node))

    def _list(self, syntax: ast.List) -> Evaluator:
        items = [self.compile(item) for item in syntax.elts]
        return lambda node: bounded([item(node) for item in items])

    def _unary(self, syntax: ast.UnaryOp) -> Evaluator:
        operand = self.compile(syntax.operand)
        if isinstance(syntax.op, ast.Not):
            return lambda node: not truth(operand(node))
        if isinstance(syntax.op, ast.Invert):
            raise _not_allowed(syntax)
        sign = -1 if isinstance(syntax.op, ast.USub) else 1
        return lambda node: sign * number(operand(node))

    def _arithmetic(self, syntax: ast.BinOp) -> Evaluator:
        operation = _operation(syntax.op, syntax)
        left, right = self.compile(syntax.left), self.compile(syntax.right)
        return lambda node: bounded(operation(left(node), right(node)))

    def _logic(self, syntax: ast.BoolOp) -> Evaluator:
        operands = [self.compile(operand) for operand in syntax.values]
        combine = all if isinstance(syntax.op, ast.And) else any
        return lambda node: combine(truth(operand(node)) for operand in operands)

    def _comparison(self, syntax: ast.Compare) -> Evaluator:
        operations = [_operation(operation, syntax) for operation in syntax.ops]
        operands = [self.compile(operand) for operand in (syntax.left, *syntax.comparators)]
        is_ordering = all(isinstance(one, ast.Lt | ast.LtE | ast.Gt | ast.GtE) for one in syntax.ops)
        if is_ordering and any(_type_of(one, {}) in (TEXT, BOOL) for one in (syntax.left, *syntax.comparators)):
            raise BadValue(f"only numbers can be ordered, in {quote(ast.unparse(syntax))}")

        def compare(node: Node) -> bool:
            pairs = itertools.pairwise(operand(node) for operand in operands)
            return all(operation(*pair) for operation, pair in zip(operations, pairs, strict=True))

        return compare

    def _choice(self, syntax: ast.IfExp) -> Evaluator:
        test, if_true, if_false = (self.compile(part) for part in (syntax.test, syntax.body, syntax.orelse))
        return lambda node: if_true(node) if truth(test(node)) else if_false(node)

    def _call(self, syntax: ast.Call) -> Evaluator:
        if not isinstance(syntax.func, ast.Name) or syntax.keywords:
            raise _not_allowed(syntax)
        name = syntax.func.id
        if name == "known" and len(syntax.args) == 1:
            return _is_known(self.compile(syntax.args[0]))
        if name not in FUNCTIONS:
            names = [*FUNCTIONS, "known"]
            raise BadValue(f"unknown function '{name}'{suggest(name, names) or '; there are ' + ', '.join(names)}")
        function = FUNCTIONS[name]
        if not function.fewest <= len(syntax.args) <= function.most:
            wanted = f"{function.fewest} to {function.most} arguments" if function.most > 1 else "one argument"
            raise BadValue(f"{name}() takes {wanted}, got {len(syntax.args)}")
        arguments = [self.compile(argument) for argument in syntax.args]
        return lambda node: bounded(function.call(node, *(argument(node) for argument in arguments)))


def _is_known(value: Evaluator) -> Evaluator:
    def known(node: Node) -> bool:
        try:
            found = value(node)
        except (Failure, LookupError):
            return False
        return not (isinstance(found, float) and math.isnan(found))

    return known


def _operation(operation: ast.AST, within: ast.expr) -> Callable[[Any, Any], Any]:
    if type(operation) not in _OPERATORS:
        raise _not_allowed(within)
    return _OPERATORS[type(operation)]


def _not_allowed(syntax: ast.expr) -> BadValue:
    try:
        written = quote(ast.unparse(syntax))
    except RecursionError:
        written = "this form"
    return BadValue(f"{written} is not allowed in an expression")


def _type_of(syntax: ast.expr, variable_types: Mapping[str, ValueType]) -> ValueType:
    match syntax:
        case ast.Compare() | ast.BoolOp() | ast.UnaryOp(op=ast.Not()) | ast.Constant(value=bool()):
            return BOOL
        case ast.Constant(value=str()):
            return TEXT
        case ast.BinOp(op=ast.Add()):
            return ANY
        case ast.BinOp() | ast.UnaryOp() | ast.Constant():
            return NUMBER
        case ast.List():
            return LIST
        case ast.Name(id=name):
            return BOOL if name in TRUTH_WORDS else variable_types.get(name, ANY)
        case ast.Attribute(value=ast.Name(id=owner), attr=field) if owner in BUILT_IN_NAMES:
            return BUILT_IN_NAMES[owner][field].type
        case ast.Call(func=ast.Name(id=name)):
            return FUNCTIONS[name].result if name in FUNCTIONS else BOOL
    return ANY
