"""Reads earlier readings from a CSV file, as spreadsheets save it."""

from __future__ import annotations

import csv
import io
import math
import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ...files.diagnostics import Diagnostics, Position
from ...files.text import read_text
from ...values import NUMBER_PATTERN, quote
from ..clearance import Points

_MOST_BYTES, _MOST_ERRORS = 16 * 2**20, 5
_SEPARATORS = "\t;,"
_OTHER_NAMES = {"east": "x", "easting": "x", "north": "y", "northing": "y"}
_NO_VALUE = ("", "nan", "na", "n/a", "#n/a", "-")
_GROUPED = r"[-+]?[1-9]\d{{0,2}}({0}\d{{3}})+({1}\d*)?"


def read_readings(path: Path, quantities: Sequence[str], diagnostics: Diagnostics) -> Points:
    """Return rows of x, y and a value of each quantity. A row with an empty or NaN cell is left out, with a warning."""
    text, rows, gaps = read_text(path, diagnostics, max_bytes=_MOST_BYTES), list[list[float]](), list[int]()
    lines, separator = _lines_of(text or "", str(path), diagnostics)
    columns = _columns_of(lines[0], quantities, str(path), diagnostics) if lines else None
    if text is not None and not lines:
        diagnostics.error(Position(str(path), 1, 1), "the file has no readings")
    cells = (
        [[row[column].strip() if column < len(row) else "" for column in columns] for _, row in lines[1:]]
        if columns
        else []
    )
    has_decimal_commas = _has_decimal_commas([cell for row in cells for cell in row], separator)
    for (line, whole), row in zip(lines[1:], cells, strict=False):
        numbers = [_number(cell, has_decimal_commas) for cell in row]
        if any(whole[len(lines[0][1]) :]):
            diagnostics.error(
                Position(str(path), line, 1), f"the row has {len(whole)} cells, and the first has {len(lines[0][1])}"
            )
        elif None in numbers:
            diagnostics.error(Position(str(path), line, 1), f"expected a number, got {quote(row[numbers.index(None)])}")
        elif all(math.isfinite(number or 0.0) for number in numbers):
            rows.append([number or 0.0 for number in numbers])
        else:
            gaps.append(line)
        if diagnostics.error_count >= _MOST_ERRORS:
            break
    if gaps:
        diagnostics.warning(Position(str(path), gaps[0], 1), f"rows that lack a value are left out: {len(gaps)} in all")
    return np.array(rows).reshape(-1, 2 + len(quantities))


def _lines_of(text: str, file: str, diagnostics: Diagnostics) -> tuple[list[tuple[int, list[str]]], str]:
    """Return the rows that are not blank, each with its line. Excel may name the separator in a first line."""
    named = re.match(r'"?sep=(.)"?\n', text, re.IGNORECASE)
    body = "\n" + text[named.end() :] if named else text
    header = next((line for line in body.split("\n") if line.strip(_SEPARATORS + ' "')), "")
    separator = named[1] if named else max(_SEPARATORS, key=re.sub(r'"[^"]*"', "", header).count)
    reader = csv.reader(io.StringIO(body), delimiter=separator)
    try:
        return [(reader.line_num, row) for row in reader if any(cell.strip() for cell in row)], separator
    except csv.Error as problem:
        diagnostics.error(Position(file, reader.line_num, 1), f"this is not CSV: {problem}")
        return [], separator


def _columns_of(
    header: tuple[int, list[str]], quantities: Sequence[str], file: str, diagnostics: Diagnostics
) -> list[int] | None:
    """A heading may have a unit in brackets. The values of a single hazard may also be under `value`."""
    names = [re.sub(r"\s*[(\[].*", "", cell).strip().lower() for cell in header[1]]
    names = [_OTHER_NAMES.get(name, name) if len(quantities) == 1 else name for name in names]
    wanted = ["x", "y", *(quantity.lower() for quantity in quantities)]
    if len(quantities) == 1 and wanted[2] not in names and (len(list(filter(None, names))) == 3 or "value" in names):
        wanted[2] = "value" if "value" in names else next(name for name in names if name not in ("", "x", "y"))
    for name in wanted:
        if names.count(name) != 1:
            problem = f"the first row has to name the column '{name}' once; it has {quote(header[1])}"
            diagnostics.error(Position(file, header[0], 1), problem)
            return None
    return [names.index(name) for name in wanted]


def _has_decimal_commas(cells: Sequence[str], separator: str) -> bool:
    """1,234 alone could be either, and then the separator decides."""
    with_comma = [cell for cell in cells if "," in cell]
    if any(not re.fullmatch(_GROUPED.format(",", r"\."), cell) for cell in with_comma):
        return True
    return bool(with_comma) and separator == ";" and not any("." in cell for cell in cells)


def _number(cell: str, has_decimal_commas: bool) -> float | None:
    group, point = (r"[.\s']", ",") if has_decimal_commas else (r"[,\s']", r"\.")
    cell = cell.replace("\N{MINUS SIGN}", "-")
    if re.fullmatch(_GROUPED.format(group, point), cell):
        cell = re.sub(group, "", cell)
    elif has_decimal_commas and "." in cell:
        return None
    cell = cell.replace(",", ".") if has_decimal_commas else cell
    return (
        math.nan
        if cell.lower() in _NO_VALUE
        else float(cell)
        if re.fullmatch(NUMBER_PATTERN, cell[:64]) and len(cell) <= 64
        else None
    )
