"""Reads a campaign's `runs.csv` back, also after a spreadsheet has saved it."""

from __future__ import annotations

import csv
import io
from collections.abc import Iterator
from pathlib import Path

from ..files.diagnostics import Diagnostic, Diagnostics, InputError, Position
from ..files.text import read_text

MAX_BYTES = 256 * 1024 * 1024
_NEEDED = ("seed", "outcome", "time_s")
_SETTINGS = ("world", "mission", "robot", "faults")
_MOST_LINES_ABOVE = 20


class RunsTable:
    """Raises `InputError`. `settings` are the columns that say how a run was set up, in whatever order."""

    def __init__(self, path: Path, diagnostics: Diagnostics) -> None:
        self.file = str(path)
        text = read_text(path, diagnostics, max_bytes=MAX_BYTES)
        diagnostics.raise_errors()
        self._text = text or ""
        self._header_line, self.delimiter, self._header = self._find_header()
        self.settings = [name for name in self._header if name in _SETTINGS or name.startswith("set.")]

    def error(self, line: int, message: str) -> InputError:
        return InputError([Diagnostic(Position(self.file, line, 1), message)])

    def rows(self) -> Iterator[tuple[int, dict[str, str]]]:
        """Yield each row that is not blank, with its line."""
        least = max(map(self._header.index, (*_NEEDED, *self.settings))) + 1
        for line, cells in self._records(self.delimiter):
            if line <= self._header_line or not any(cells):
                continue
            if len(cells) < least or any(cells[len(self._header) :]):
                raise self.error(line, f"the row has {len(cells)} cells, and the header {len(self._header)}")
            yield line, dict(zip(self._header, cells, strict=False))

    def _records(self, delimiter: str) -> Iterator[tuple[int, list[str]]]:
        reader = csv.reader(io.StringIO(self._text), delimiter=delimiter, skipinitialspace=delimiter != "\t")
        try:
            for cells in reader:
                yield reader.line_num, [cell.strip() for cell in cells]
        except csv.Error as problem:
            raise self.error(reader.line_num, f"this is not CSV: {problem}") from None

    def _find_header(self) -> tuple[int, str, list[str]]:
        for delimiter in ",;\t|":
            for line, cells in self._records(delimiter):
                names = [cell.lower() for cell in cells]
                if set(_NEEDED) <= set(names):
                    return line, delimiter, names
                if line > _MOST_LINES_ABOVE:
                    break
        raise self.error(1, f"expected a campaign's runs.csv, with the columns {', '.join(_NEEDED)}")
