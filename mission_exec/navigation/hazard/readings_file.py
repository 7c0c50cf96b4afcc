"""Reads earlier readings of a hazard from a table in a text file."""

from __future__ import annotations

import math
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ...files.diagnostics import Diagnostics, Position
from ...files.table import Row, Table, is_number, read_number, read_table, uses_decimal_commas
from ...files.text import read_text
from ...values import BadValue, quote
from ..clearance import Points
from .readings_columns import choose_columns, metres_per_unit, position_columns

_MOST_BYTES, _MOST_ERRORS = 16 * 2**20, 5


def read_readings(path: Path, quantities: Sequence[str], diagnostics: Diagnostics, column: str | None = None) -> Points:
    """Return rows of x and y in metres, and a value of each quantity. `column` is the heading of a single quantity.

    A row with an empty or NaN cell is left out, with a warning.
    """
    file, nothing = str(path), np.empty((0, 2 + len(quantities)))
    text = read_text(path, diagnostics, max_bytes=_MOST_BYTES)
    if text is None:
        return nothing
    table = read_table(text, file, position_columns, diagnostics)
    if table is None:
        diagnostics.error(Position(file, 1, 1), "the file has no readings")
        return nothing
    at_header = Position(file, table.header.line, 1)
    try:
        columns = choose_columns(table.header.cells, quantities, column)
    except BadValue as problem:
        diagnostics.error(at_header, f"the {_header_word(table)} row {problem}")
        return nothing
    if len(set(columns)) < len(columns):
        diagnostics.error(at_header, "one column cannot be both a position and a reading")
        return nothing
    try:
        scales = [metres_per_unit(table.header.cell(axis), table.units_of(axis)) for axis in columns[:2]]
    except BadValue as problem:
        diagnostics.error(at_header, str(problem))
        return nothing
    readings = np.array(_read_rows(table, columns, file, diagnostics)).reshape(-1, len(columns))
    readings[:, :2] *= scales
    return readings


def _header_word(table: Table) -> str:
    return "first" if table.header.line == 1 else "header"


def _read_rows(table: Table, columns: list[int], file: str, diagnostics: Diagnostics) -> list[list[float]]:
    rows = _without_footer(table.rows, columns[:2], file, diagnostics)
    has_decimal_commas = uses_decimal_commas([row.cell(column) for row in rows for column in columns])
    if has_decimal_commas is None:
        # A spreadsheet parts its cells with semicolons where the comma is the decimal sign.
        has_decimal_commas = table.separator == ";"
        if table.separator not in ",;":
            note = "a number such as 1,234 is read as 1234; if the comma is a decimal sign, write a point"
            diagnostics.warning(Position(file, rows[0].line, 1), note)
    readings, gaps = [], []
    for row in rows:
        position = Position(file, row.line, 1)
        numbers = [read_number(row.cell(column), has_decimal_commas=has_decimal_commas) for column in columns]
        finite = [number for number in numbers if number is not None and math.isfinite(number)]
        if table.is_misaligned(row):
            widths = f"{len(row.cells)} cells, and the {_header_word(table)} has {len(table.header.cells)}"
            diagnostics.error(position, f"the row has {widths}")
        elif None in numbers:
            column = columns[numbers.index(None)]
            heading = quote(table.header.cell(column))
            diagnostics.error(position, f"expected a number, got {quote(row.cell(column))} under {heading}")
        elif len(finite) == len(columns):
            readings.append(finite)
        else:
            gaps.append(position)
        if diagnostics.error_count >= _MOST_ERRORS:
            break
    if gaps:
        diagnostics.warning(gaps[0], f"rows that lack a value are left out: {len(gaps)} in all")
    return readings


def _without_footer(rows: list[Row], axes: list[int], file: str, diagnostics: Diagnostics) -> list[Row]:
    """Leave out what follows the last position, such as a total or a logger's last words."""
    end = len(rows)
    while end and not any(is_number(rows[end - 1].cell(axis)) for axis in axes):
        end -= 1
    if end in (0, len(rows)):
        return rows
    diagnostics.warning(Position(file, rows[end].line, 1), "the rows from here on have no position, and are left out")
    return rows[:end]
