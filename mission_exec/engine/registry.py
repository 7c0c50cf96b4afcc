"""Finds node types: in installed packages by entry point, and in Python files that the user names."""

from __future__ import annotations

import hashlib
import importlib.metadata
import inspect
import sys
import traceback
from pathlib import Path
from types import ModuleType
from typing import Any

from py_trees.behaviour import Behaviour

from ..files.diagnostics import Diagnostics, Position
from ..files.text import explain_unreadable
from .node import Node
from .stock import from_py_trees

ENTRY_POINT_GROUP = "mission_exec.nodes"


class Registry:
    """Node types by name. It starts with those of the installed packages."""

    def __init__(self, diagnostics: Diagnostics) -> None:
        self.types: dict[str, type[Node]] = {}
        self._diagnostics = diagnostics
        self._files: set[Path] = set()
        entry_points = importlib.metadata.entry_points(group=ENTRY_POINT_GROUP)
        # The bundled nodes come first, so that no package can take their names.
        for entry in sorted(entry_points, key=lambda entry: (not entry.value.startswith("mission_exec_"), entry.name)):
            source = Position(f"entry point '{entry.name} = {entry.value}'")
            try:
                for node_type in _node_types_in(entry.load()):
                    if clash := self._insert(node_type):
                        diagnostics.warning(source, clash)
            except Exception as problem:
                diagnostics.warning(source, f"its nodes are not available: {type(problem).__name__}: {problem}")

    def add(self, source: Any, named_at: Position) -> None:
        """Add a node class, a py_trees behaviour class, or all that a module defines."""
        node_types = _node_types_in(source)
        if not node_types:
            self._diagnostics.error(named_at, "it defines no node; derive a class from Action and give it update()")
        for node_type in node_types:
            if clash := self._insert(node_type):
                self._diagnostics.error(named_at, clash)

    def add_file(self, path: Path, named_at: Position) -> None:
        """Run a Python file and add the nodes that it defines."""
        try:
            source = path.read_bytes()
        except (OSError, ValueError) as problem:
            self._diagnostics.error(named_at, f"cannot read '{path}': {explain_unreadable(path, problem)}")
            return
        if path.resolve() in self._files:
            return
        self._files.add(path.resolve())
        try:
            self.add(_import_file(path, source), named_at)
        except (Exception, SystemExit) as problem:
            cause = problem.msg if isinstance(problem, SyntaxError) else problem
            self._diagnostics.error(_where_raised(path, problem), f"{type(problem).__name__}: {cause}")

    def _insert(self, node_type: type[Node]) -> str:
        known = self.types.setdefault(node_type.type_name, node_type)
        if known is node_type:
            return ""
        return f"the node name '{known.type_name}' is taken, by {known.__module__}.{known.__name__}"


def _node_types_in(source: Any) -> list[type[Node]]:
    if inspect.isabstract(source):
        raise TypeError(
            f"{source.__name__} lacks {', '.join(f'{name}()' for name in sorted(source.__abstractmethods__))}"
        )
    if not isinstance(source, ModuleType):
        return [source if isinstance(source, type) and issubclass(source, Node) else from_py_trees(source)]
    exported = getattr(source, "__all__", None)
    names = exported or [name for name in vars(source) if not name.startswith("_")]
    classes = [found for found in (getattr(source, name) for name in names) if isinstance(found, type)]
    # A class from `from_py_trees` carries the module of the behaviour that it wraps.
    own = [found for found in classes if exported or found.__module__ == source.__name__ or hasattr(found, "factory")]
    wrapped = [getattr(found, "factory", None) for found in own]
    bases = [base for found in own for base in found.__mro__[1:] if inspect.isabstract(base)]
    usable = [found for found in own if issubclass(found, Behaviour) and found not in (*wrapped, *bases)]
    return [node_type for found in usable for node_type in _node_types_in(found)]


def _import_file(path: Path, source: bytes) -> ModuleType:
    """Import once for each content, under a name that two files called `nodes.py` do not share."""
    digest = hashlib.sha256(bytes(path.resolve()) + source).hexdigest()[:12]
    name = f"{path.stem.replace('.', '_')}_{digest}"
    if name in sys.modules:
        return sys.modules[name]
    module = ModuleType(name)
    module.__file__ = str(path)
    sys.modules[name] = module
    # As for a script, the modules beside the file can be imported.
    folder = str(path.resolve().parent)
    sys.path.append(folder)
    try:
        exec(compile(source, str(path), "exec", dont_inherit=True), vars(module))
    except BaseException:
        del sys.modules[name]
        raise
    finally:
        sys.path.remove(folder)
    return module


def _where_raised(path: Path, problem: BaseException) -> Position:
    if isinstance(problem, SyntaxError) and problem.filename == str(path):
        return Position(str(path), problem.lineno or 1, problem.offset or 1)
    lines = [frame.lineno for frame in traceback.extract_tb(problem.__traceback__) if frame.filename == str(path)]
    return Position(str(path), (lines[-1] if lines else None) or 1, 1)
