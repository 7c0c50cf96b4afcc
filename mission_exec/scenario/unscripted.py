"""A fault that is asked for while the mission runs. It gets every check that one in a script does."""

from __future__ import annotations

import dataclasses
import json
from collections.abc import Mapping as ReadOnlyDict
from typing import Any

from ..files.diagnostics import Diagnostics, Position
from ..files.document import Item, Mapping, Scalar, parse
from ..sim.faults.base import NODE_PATTERN, TRIGGER_KEYS, Fault
from ..values import Places, as_json
from .reading import Reader
from .script import ScriptedFault, ports_of, read_script
from .setting import Setting

_OWN_TRIGGER_KEYS = ("for", "delay")


def read_unscripted(
    kind: str, settings: ReadOnlyDict[str, Any], kinds: dict[str, type[Fault]], setting: Setting, places: Places
) -> ScriptedFault:
    """Raises `InputError`."""
    diagnostics, where = Diagnostics(), Position(kind)
    keys, ports = Mapping(where), ports_of(kinds[kind]) if kind in kinds else {}
    for name, value in settings.items():
        text = value if isinstance(value, str) else json.dumps(as_json(value))
        # A node's path may have signs in it that mean something to YAML.
        is_path = name in ports and ports[name].type is NODE_PATTERN
        item: Item | None = (
            Scalar(where, text, quoted=True) if is_path else parse(text, kind, diagnostics, numbered=False)
        )
        if name in TRIGGER_KEYS and name not in _OWN_TRIGGER_KEYS:
            diagnostics.error(where, f"it begins now, and takes no '{name}'")
        elif item is not None:
            keys.values[name], keys.key_positions[name] = item, where
    # The reader adds the places that it meets to the mission, which must stay as it is.
    mission = dataclasses.replace(setting.mission, place_uses=[], landmarks=[])
    reader = Reader(mission, diagnostics)
    faults = read_script(Mapping(where, {kind: keys}, {kind: where}), kinds, reader)
    diagnostics.extend(reader.flaws)
    setting.world.check_landmarks(mission.landmarks, mission.check_places(places, diagnostics), diagnostics)
    diagnostics.raise_errors()
    return faults[0]
