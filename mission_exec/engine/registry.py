"""Finds the types that files can name: in installed packages by entry point, and in the user's Python files."""

from __future__ import annotations

import abc
import functools
import hashlib
import importlib.metadata
import inspect
import sys
import traceback
from pathlib import Path
from types import ModuleType
from typing import Any, ClassVar, Generic, TypeVar

from py_trees.behaviour import Behaviour

from ..files.diagnostics import Diagnostics, Position
from ..files.text import explain_unreadable
from .blueprint import NodeFile
from .node import Node
from .ports import Declaring
from .stock import from_py_trees

Kind = TypeVar("Kind", bound=Declaring)


class Registry(abc.ABC, Generic[Kind]):
    """Types by name. It starts with those of the installed packages."""

    entry_point_group: ClassVar[str]

    def __init__(self, diagnostics: Diagnostics) -> None:
        self.types: dict[str, type[Kind]] = {}
        self._diagnostics = diagnostics
        for entry in entry_points(self.entry_point_group):
            source = Position(f"entry point '{entry.name} = {entry.value}'")
            try:
                for clash in self._insert(entry.load()):
                    diagnostics.warning(source, clash)
            except Exception as problem:
                diagnostics.warning(source, f"it could not be loaded: {type(problem).__name__}: {problem}")

    @abc.abstractmethod
    def _as_type(self, found: Any) -> type[Kind] | None:
        """Return the type to register for a class, or None if it is of another kind."""

    def add(self, source: Any, named_at: Position) -> None:
        """Add a class, or all that a module defines."""
        for clash in self._insert(source):
            self._diagnostics.error(named_at, clash)

    def _insert(self, source: Any) -> list[str]:
        clashes = []
        for new in filter(None, map(self._as_type, classes_in(source))):
            if not is_complete(new, self._diagnostics):
                continue
            known = self.types.setdefault(new.type_name, new)
            if known is not new:
                clashes.append(f"the name '{known.type_name}' is taken, by {known.__module__}.{known.__name__}")
        return clashes


class NodeRegistry(Registry[Node]):
    entry_point_group = "mission_exec.nodes"

    def __init__(self, diagnostics: Diagnostics) -> None:
        super().__init__(diagnostics)
        #: What the user has added, for the registries of other kinds to look through.
        self.sources: dict[Any, Position] = {}
        self.files: dict[Path, NodeFile] = {}

    def _as_type(self, found: Any) -> type[Node] | None:
        if not (isinstance(found, type) and issubclass(found, Behaviour)):
            return None
        return found if issubclass(found, Node) else from_py_trees(found)

    def add(self, source: Any, named_at: Position) -> None:
        if source in self.sources:
            return
        self.sources[source] = named_at
        classes = [found for found in classes_in(source) if isinstance(found, type)]
        if not any(issubclass(found, Behaviour) or hasattr(found, "type_name") for found in classes):
            self._diagnostics.error(named_at, "it defines no node; derive a class from Action and give it update()")
        super().add(source, named_at)

    def add_file(self, path: Path, named_at: Position, *, is_listed: bool = False) -> None:
        """Run a Python file and add the nodes that it defines."""
        try:
            source = path.read_bytes()
        except (OSError, ValueError) as problem:
            self._diagnostics.files_missing.add(path)
            self._diagnostics.error(named_at, f"cannot read '{path}': {explain_unreadable(path, problem)}")
            return
        self._diagnostics.files_read.add(path)
        self.files[path.resolve()] = NodeFile(path.resolve(), hashlib.sha256(source).hexdigest(), is_listed)
        try:
            self.add(_import_file(path, source), named_at)
        except (Exception, SystemExit) as problem:
            cause = problem.msg if isinstance(problem, SyntaxError) else problem
            self._diagnostics.error(_where_raised(path, problem), f"{type(problem).__name__}: {cause}")


@functools.lru_cache(maxsize=4)
def _all_entry_points(_search_path: tuple[str, ...]) -> Any:
    return importlib.metadata.entry_points()


def entry_points(group: str) -> list[importlib.metadata.EntryPoint]:
    """The bundled ones come first, so that no package can take their names."""
    found = _all_entry_points(tuple(sys.path)).select(group=group)
    return sorted(found, key=lambda entry: (not is_bundled(entry), entry.name))


def is_bundled(entry: importlib.metadata.EntryPoint) -> bool:
    return entry.module.partition(".")[0] in ("mission_exec", "mission_exec_behaviors", "mission_exec_conditions")


def classes_in(source: Any) -> list[Any]:
    """Return a module's own public classes, without abstract bases and those that `from_py_trees` has wrapped."""
    if not isinstance(source, ModuleType):
        return [source]
    exported = getattr(source, "__all__", None)
    names = exported or [name for name in vars(source) if not name.startswith("_")]
    classes = [found for found in (getattr(source, name) for name in names) if isinstance(found, type)]
    # A class from `from_py_trees` carries the module of the behaviour that it wraps.
    own = [found for found in classes if exported or found.__module__ == source.__name__ or hasattr(found, "factory")]
    wrapped = [getattr(found, "factory", None) for found in own]
    bases = [base for found in own for base in found.__mro__[1:] if inspect.isabstract(base)]
    return [found for found in own if found not in (*wrapped, *bases)]


def is_complete(found: type, diagnostics: Diagnostics) -> bool:
    """Return whether a class has every method that it must, and warn if not."""
    lacks = ", ".join(f"{name}()" for name in sorted(getattr(found, "__abstractmethods__", ())))
    if lacks:
        diagnostics.warning(_where_defined(found), f"{found.__name__} lacks {lacks}, so files cannot use it")
    return not lacks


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
    if folder not in sys.path:
        sys.path.append(folder)
    try:
        exec(compile(source, str(path), "exec", dont_inherit=True), vars(module))
    except BaseException:
        del sys.modules[name]
        raise
    return module


def _where_defined(found: type) -> Position:
    try:
        return Position(inspect.getfile(found), inspect.getsourcelines(found)[1], 1)
    except (OSError, TypeError):
        return Position(found.__module__)


def _where_raised(path: Path, problem: BaseException) -> Position:
    if isinstance(problem, SyntaxError) and problem.filename == str(path):
        return Position(str(path), problem.lineno or 1, problem.offset or 1)
    lines = [frame.lineno for frame in traceback.extract_tb(problem.__traceback__) if frame.filename == str(path)]
    return Position(str(path), (lines[-1] if lines else None) or 1, 1)
