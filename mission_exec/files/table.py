"""Finds the table in a text file as a spreadsheet, a data logger or a script saves it."""

from __future__ import annotations

import csv
import itertools
import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ..values import NUMBER_PATTERN
from .diagnostics import Diagnostics, Position

#: Takes a row's cells. If they are the headings, it returns the columns in which every row of data has a number.
FindKeyColumns = Callable[[list[str]], Sequence[int]]

_SPACES = " "
_SEPARATORS = ("\t", ";", ",", "|", _SPACES)
_COMMENT = re.compile(r"\s*(#+(?!N/A)|%+|//+)\s*")
#: A spreadsheet's `#N/A` or `#DIV/0!` is no comment.
_REMARK = re.compile(r"(^|\s)(#(?!\S+[A!?]$)|//)")
#: Between spaces, a unit in brackets belongs to the heading before it.
_SPACED_CELL = re.compile(r'"[^"]*"|\S+(?:\s+(?:\([^()]*\)|\[[^][]*\]))?')
_MOST_LINES_ABOVE_DATA, _LONGEST_LINE_SEARCHED, _MOST_HEADERS = 1000, 20_000, 10
_MOST_ROWS_OF_UNITS = 3
_NO_VALUE = ("", "nan", "-nan", "na", "n/a", "#n/a", "-", "--", "null", "none")
_LONGEST_NUMBER = 64
_GROUPED = r"[-+]?[1-9]\d{{0,2}}({0}\d{{3}})+({1}\d*)?"


class Row(NamedTuple):
    line: int
    cells: list[str]

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""


@dataclass
class Table:
    header: Row
    #: The rows of text between the header and the first numbers.
    units: list[Row]
    rows: list[Row]
    separator: str

    def units_of(self, column: int) -> list[str]:
        return [row.cell(column) for row in self.units]

    def is_misaligned(self, row: Row) -> bool:
        """Where spaces part the cells, an empty cell moves all those after it, so a short row is wrong too."""
        width = len(self.header.cells)
        return any(row.cells[width:]) or (self.separator == _SPACES and len(row.cells) < width)


class _Header(NamedTuple):
    row: Row
    separator: str
    is_comment: bool
    key_columns: Sequence[int]


def read_table(text: str, file: str, find_key_columns: FindKeyColumns, diagnostics: Diagnostics) -> Table | None:
    """Return the table, without titles, comments and blank rows; or None if there is none.

    If no row has the wanted headings, the likeliest row is given as the header, for the caller to say what it lacks.
    """
    lines = text.split("\n")
    separators: Sequence[str] = _SEPARATORS
    if named := re.fullmatch(r'"?sep=([^"])"?', lines[0], re.IGNORECASE):  # Excel's way to name the separator
        lines[0], separators = "", (named[1],)
    header = _find_header(lines, separators, find_key_columns)
    if header is None:
        return _likeliest_table(lines, separators)
    rows = _rows_below(header, lines, file, diagnostics)
    units: list[Row] = []
    while rows and len(units) < _MOST_ROWS_OF_UNITS and _is_text(rows[0], header.key_columns):
        units.append(rows.pop(0))
    # A log that was started again, or joined to another, repeats its first rows.
    repeated = [header.row.cells, *(row.cells for row in units)]
    return Table(header.row, units, [row for row in rows if row.cells not in repeated], header.separator)


def _split(line: str, separator: str) -> list[str]:
    if separator == _SPACES:
        return [cell.strip('"') for cell in _SPACED_CELL.findall(line)]
    try:
        return [cell.strip() for cell in next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])]
    except csv.Error:
        return []


def _find_header(lines: list[str], separators: Sequence[str], find_key_columns: FindKeyColumns) -> _Header | None:
    """A title may mention the headings too, so the first row of numbers decides which row is the header."""
    candidates: list[_Header] = []
    for number, whole_line in enumerate(lines[:_MOST_LINES_ABOVE_DATA], start=1):
        comment = _COMMENT.match(whole_line)
        line = whole_line[comment.end() if comment else 0 :][:_LONGEST_LINE_SEARCHED]
        if not comment and (header := _header_for(line, candidates[-_MOST_HEADERS:])):
            return header
        for separator in separators:
            cells = _split(line, separator)
            if key_columns := find_key_columns(cells):
                candidates.append(_Header(Row(number, cells), separator, bool(comment), key_columns))
                break
    return min(candidates, key=lambda header: header.is_comment, default=None)


def _header_for(line: str, candidates: list[_Header]) -> _Header | None:
    """Return the header that suits a row of data best, or None if the line is data under none of them."""
    suitable = []
    for header in candidates:
        # A header in a comment is typed by hand, and need not have the separator of the data.
        for separator in (header.separator, *_SEPARATORS) if header.is_comment else (header.separator,):
            row = Row(0, _without_remark(_split(line, separator), len(header.row.cells)))
            is_as_wide = len(row.cells) == len(header.row.cells)
            has_numbers = all(is_number(row.cell(column)) for column in header.key_columns)
            if has_numbers and (is_as_wide or separator == header.separator):
                rank = (is_as_wide, not header.is_comment, header.row.line)
                suitable.append((rank, header._replace(separator=separator)))
                break
    return max(suitable, key=lambda ranked: ranked[0])[1] if suitable else None


def _likeliest_table(lines: list[str], separators: Sequence[str]) -> Table | None:
    """Take for the header the first row with as many cells as the row below it, or else the first row."""
    filled = [(number, line) for number, line in enumerate(lines, start=1) if line.strip(' \t;,"')]
    filled = [(number, line[:_LONGEST_LINE_SEARCHED]) for number, line in filled[:_MOST_LINES_ABOVE_DATA]]
    if not filled:
        return None
    for (number, line), (_, below) in itertools.pairwise(filled):
        for separator in separators:
            cells, cells_below = _split(line, separator), _split(below, separator)
            if len(cells) == len(cells_below) > 1 and any(map(is_number, cells_below)):
                return Table(Row(number, cells), [], [], separator)
    number, line = filled[0]
    separator = max(separators, key=line.count)
    return Table(Row(number, _split(line, separator)), [], [], separator)


def _rows_below(header: _Header, lines: list[str], file: str, diagnostics: Diagnostics) -> list[Row]:
    first, separator = header.row.line, header.separator
    body = ["" if _is_comment(line, separator) else line for line in lines[first:]]
    rows = []
    if separator == _SPACES:
        rows = [Row(number, _split(line, separator)) for number, line in enumerate(body, start=first + 1)]
    else:
        reader = csv.reader((f"{line}\n" for line in body), delimiter=separator, skipinitialspace=True)
        try:
            for cells in reader:
                rows.append(Row(first + reader.line_num, [cell.strip() for cell in cells]))
        except csv.Error as problem:
            diagnostics.error(Position(file, first + reader.line_num, 1), f"this is not CSV: {problem}")
    rows = [Row(row.line, _without_remark(row.cells, len(header.row.cells))) for row in rows]
    return [row for row in rows if any(row.cells)]


def _is_comment(line: str, separator: str) -> bool:
    # A spreadsheet puts quotes round a comment that has the separator in it.
    return bool(_COMMENT.match(line.removeprefix('"'))) or (separator != ";" and line.startswith(";"))


def _without_remark(cells: list[str], width: int) -> list[str]:
    """Drop a comment at the end of a row. In an earlier column, a `#` is part of some text."""
    for column in range(max(width - 1, 0), len(cells)):
        if remark := _REMARK.search(cells[column]):
            kept = cells[column][: remark.start()].strip()
            return [*cells[:column], kept] if kept else cells[:column]
    return cells


def _is_text(row: Row, key_columns: Sequence[int]) -> bool:
    """Of all numbers, only 1 can be a unit."""
    has_key = any(is_number(row.cell(column)) or row.cell(column).lower() == "nan" for column in key_columns)
    return not has_key and not any(is_number(cell) and cell != "1" for cell in row.cells)


def is_number(cell: str) -> bool:
    """Return whether a cell has a number, with either a decimal point or a decimal comma."""
    numbers = (read_number(cell, has_decimal_commas=False), read_number(cell, has_decimal_commas=True))
    return any(number is not None and not math.isnan(number) for number in numbers)


def uses_decimal_commas(cells: Sequence[str]) -> bool | None:
    """Return whether a comma in these numbers is a decimal sign, or None if, as in 1,234 alone, it could be either."""
    with_comma = [cell for cell in cells if "," in cell and is_number(cell)]
    if any(read_number(cell, has_decimal_commas=False) is None for cell in with_comma):
        return True
    return None if with_comma and not any("." in cell for cell in cells) else False


def read_number(cell: str, *, has_decimal_commas: bool) -> float | None:
    """Return a cell's number, NaN if it says that it has none, or None if it is something else."""
    if cell.lower() in _NO_VALUE:
        return math.nan
    if len(cell) > _LONGEST_NUMBER:
        return None
    group, point = (r"[.\s']", ",") if has_decimal_commas else (r"[,\s']", r"\.")
    cell = cell.replace("\N{MINUS SIGN}", "-")
    if re.fullmatch(_GROUPED.format(group, point), cell):
        cell = re.sub(group, "", cell)
    elif has_decimal_commas and "." in cell:
        return None
    if has_decimal_commas:
        cell = cell.replace(",", ".")
    return float(cell) if re.fullmatch(NUMBER_PATTERN, cell) else None
