"""Problems in users' files, collected so that one pass reports them all."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal, NamedTuple

MAX_ERRORS = 200


def printable(text: str) -> str:
    """Escape control characters, so that text from a file cannot steer a terminal."""
    if text.isprintable():
        return text
    return "".join(letter if letter.isprintable() else repr(letter)[1:-1] for letter in text)


class Position(NamedTuple):
    """A place in a file, counted from 1. Line 0 stands for a whole file or a command-line option."""

    file: str
    line: int = 0
    column: int = 0

    def __str__(self) -> str:
        return f"{self.file}:{self.line}:{self.column}" if self.line else self.file


@dataclass(frozen=True)
class Diagnostic:
    """One problem, and where it is."""

    position: Position
    message: str
    severity: Literal["error", "warning"] = "error"

    def __str__(self) -> str:
        label = "warning: " if self.severity == "warning" else ""
        return printable(f"{self.position}: {label}{self.message}")

    def as_dict(self) -> dict[str, Any]:
        return {**self.position._asdict(), "severity": self.severity, "message": self.message}


class InputError(Exception):
    """A mission, world, map or robot file, or an argument, is wrong. `diagnostics` lists every problem."""

    def __init__(self, diagnostics: Iterable[Diagnostic]) -> None:
        self.diagnostics = list(diagnostics)
        super().__init__(self.diagnostics)

    def __str__(self) -> str:
        return "\n".join(str(diagnostic) for diagnostic in self.diagnostics)


def refusal(where: object, message: str) -> InputError:
    """Return the error for one problem with a whole file or an option."""
    return InputError([Diagnostic(Position(str(where)), message)])


def log_warnings(warnings: Iterable[Diagnostic]) -> None:
    import logging

    for warning in warnings:
        logging.getLogger("mission_exec").warning("%s", warning)


class Diagnostics:
    """Collects problems, each once. Past `MAX_ERRORS` it gives up by raising `InputError`."""

    def __init__(self) -> None:
        self._found: dict[Diagnostic, None] = {}
        self.error_count = 0
        #: Every file that was read for this pass, so that a campaign can send them to its workers.
        self.files_read: set[Path] = set()
        #: Those that could not be, so that a viewer can wait for them.
        self.files_missing: set[Path] = set()

    def error(self, position: Position, message: str) -> None:
        self._found[Diagnostic(position, message)] = None
        self.error_count += 1
        if self.error_count >= MAX_ERRORS and len(self._found) >= MAX_ERRORS:
            raise InputError([*self.sorted(), Diagnostic(Position(position.file), "too many errors; stopping here")])

    def warning(self, position: Position, message: str) -> None:
        self._found[Diagnostic(position, message, "warning")] = None

    def extend(self, errors: Iterable[Diagnostic]) -> None:
        for found in errors:
            self.error(found.position, found.message)

    def error_positions(self) -> set[Position]:
        return {found.position for found in self._found if found.severity == "error"}

    def sorted(self) -> list[Diagnostic]:
        """Return the problems file by file, in the order of their lines."""
        files = list(dict.fromkeys(diagnostic.position.file for diagnostic in self._found))
        return sorted(self._found, key=lambda found: (files.index(found.position.file), found.position))

    def raise_errors_or_log(self) -> None:
        """For a function that has no other way to pass warnings on."""
        self.raise_errors()
        log_warnings(self.sorted())

    def raise_errors(self) -> None:
        if self.error_count:
            raise InputError(self.sorted())
