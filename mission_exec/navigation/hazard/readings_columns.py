"""Tells from a table's headings which columns hold the position and which the hazard."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Sequence

from ...values import BadValue, quote

_METRES_PER_UNIT = {
    **dict.fromkeys(("m", "metre", "metres", "meter", "meters"), 1.0),
    **dict.fromkeys(("ft", "feet", "foot"), 0.3048),
    **dict.fromkeys(("in", "inch", "inches"), 0.0254),
    "mm": 0.001,
    "cm": 0.01,
    "km": 1000.0,
}
_NOT_LENGTHS = {"deg", "degree", "degrees", "°", "px", "pixel", "pixels", "cell", "cells"}
_AXIS_NAMES = {"x": ("x", "easting", "east"), "y": ("y", "northing", "north")}
#: Words that may stand beside an axis, as in `pose.position.x`.
_POSITION_WORDS = {"pos", "position", "pose", "field", "coord", "coordinate", "map", "robot", "utm"}

#: Words that suit any hazard, and those that only go with another word, as in `dose rate`.
_READING_WORDS = {"hazard", "value", "values", "reading", "readings", "measurement", "level", "intensity"}
_QUALIFIERS = {"rate", "per", "h", "hr", "s", "second", "min", "minute", "m3", "mean", "average", "sensor", "strength"}
_QUALIFIERS |= {"field"}  # as `rostopic echo -p` heads its columns
_RADIATION = {"radiation", "gamma", "dose", "doserate", "counts", "countrate", "cps", "cpm", "geiger", "activity"}
_RADIATION_UNITS = {prefix + unit for prefix in ("", "m", "u", "n") for unit in ("sv", "svh", "gy", "rem")}
_GAS = {"gas", "concentration", "conc", "ppm", "ppb", "lel"}
_GASES = {"methane", "ch4", "co", "co2", "h2s", "so2", "no2", "nh3", "voc", "radon"}
_RADIO = {"signal", "rssi", "wifi", "dbm"}
_RATE_UNITS = {"h", "cps", "cpm", "ppm", "ppb", "dbm"}
#: For each kind of hazard: the names that an input may have, and the words that may head its column.
_KINDS = (
    (_RADIATION, _RADIATION | _RADIATION_UNITS),
    (_GAS, _GAS | _GASES),
    (_GASES, _GAS),
    (_RADIO, _RADIO),
)
_MOST_LISTED = 12


def position_columns(headings: list[str]) -> list[int]:
    """Return the columns of x and y, or nothing if either is missing."""
    found = [_columns_of_axis(headings, axis) for axis in _AXIS_NAMES]
    return [columns[0] for columns in found] if all(found) else []


def choose_columns(headings: list[str], quantities: Sequence[str], named: str | None = None) -> list[int]:
    """Return the columns of x, y and each quantity. `named` is the user's choice for one hazard. Raises `BadValue`."""
    chosen = [_only(_columns_of_axis(headings, axis), axis, headings, _position_hint(headings)) for axis in _AXIS_NAMES]
    if named is not None:
        return [*chosen, _only(_columns_named(headings, named), named, headings)]
    if len(quantities) > 1:
        return chosen + [_only(_columns_named(headings, name), name, headings) for name in quantities]
    hazard = quantities[0]
    others = [column for column, heading in enumerate(headings) if heading and column not in chosen]
    columns = _columns_named(headings, hazard) or _columns_named(headings, "value")
    columns = columns or [column for column in others if _is_reading(headings[column], hazard, len(others) == 1)]
    if len(columns) > 1:
        doubt = f"; {_listed([headings[column] for column in columns], ' and ')} could each be it"
    elif len(others) == 1:
        doubt = f"; {quote(headings[others[0]])} is not taken for the hazard"
    else:
        doubt = ""
    remedy = f"; call the hazard's column '{hazard}' or 'value', or give its heading to fit_hazard as 'column'"
    return [*chosen, _only(columns, hazard, headings, doubt + remedy)]


def metres_per_unit(heading: str, units: Sequence[str]) -> float:
    """Return the scale of a position's column, from its heading or the cells under that. Raises `BadValue`."""
    for text in (heading, *units):
        words = _words(re.sub(r"[][()]", " ", text))
        if unit := next((word for word in words if word in _NOT_LENGTHS), None):
            raise BadValue(f"the column {quote(heading)} is in {quote(unit)}; give positions in metres")
        # The last, since `x in mm` is not in inches.
        if lengths := [word for word in words if word in _METRES_PER_UNIT]:
            return _METRES_PER_UNIT[lengths[-1]]
    return 1.0


def _words(heading: str) -> list[str]:
    """Return a heading's words in lower case, without a unit in brackets."""
    plain = unicodedata.normalize("NFKC", heading).replace("\N{GREEK SMALL LETTER MU}", "u")
    name = re.split(r"[(\[]", plain)[0] or plain
    return re.findall(r"[^\W_]+|°", name.lower())


def _columns_named(headings: list[str], name: str) -> list[int]:
    exact = [column for column, heading in enumerate(headings) if heading.lower() == name.lower()]
    return exact or [column for column, heading in enumerate(headings) if heading and _words(heading) == _words(name)]


def _columns_of_axis(headings: list[str], axis: str) -> list[int]:
    words = [_words(heading) for heading in headings]
    beside = _POSITION_WORDS | _METRES_PER_UNIT.keys()
    for name in _AXIS_NAMES[axis]:
        plain = [column for column, found in enumerate(words) if found == [name]]
        longer = [column for column, found in enumerate(words) if set(found) - beside == {name}]
        if plain or longer:
            return plain or longer
    return []


def _is_reading(heading: str, hazard: str, is_only_choice: bool) -> bool:
    """Every word must fit, so that neither `battery level` nor `total dose` passes."""
    own_words = set(_words(hazard))
    fitting = _READING_WORDS | own_words
    for names, words in _KINDS:
        if hazard == "hazard" or own_words & names:
            fitting |= words
    # Among other columns, `count` is more likely a tally than a counter's reading.
    if "counts" in fitting and (is_only_choice or "rate" in _words(heading)):
        fitting.add("count")
    telling = set(_words(heading)) - _QUALIFIERS
    if telling and telling <= fitting:
        return True
    # A heading in another language is known by its unit.
    unit = set(_words("".join(re.findall(r"[(\[]([^])]*)", heading)[-1:])))
    is_other_gas = bool((telling & _GASES) - fitting)
    return is_only_choice and bool(unit & _RATE_UNITS) and bool(unit & fitting) and not is_other_gas


def _position_hint(headings: list[str]) -> str:
    if any(set(_words(heading)) & {"lat", "latitude", "lon", "longitude"} for heading in headings):
        return "; turn latitude and longitude into x and y, in metres"
    return ""


def _only(columns: list[int], name: str, headings: list[str], hint: str = "") -> int:
    if len(columns) != 1:
        raise BadValue(f"has to name the column '{name}' once; it has {_listed(headings, ', ')}{hint}")
    return columns[0]


def _listed(headings: list[str], joint: str) -> str:
    more = f" and {len(headings) - _MOST_LISTED} more" if len(headings) > _MOST_LISTED else ""
    return joint.join(quote(heading) for heading in headings[:_MOST_LISTED]) + more
