"""The JSON Schema of campaigns."""

from __future__ import annotations

from collections.abc import Mapping

from ..language.schema import NAMES, SCALAR, Schema, closed_object
from ..scenario.schema import FAULTS, file_schema, one_or_more, scenario_keys
from ..sim.faults.base import Fault
from .campaign_file import LISTS


def campaign_schema(kinds: Mapping[str, type[Fault]]) -> Schema:
    keys = scenario_keys()
    for name, (single, others) in LISTS.items():
        keys[name] = one_or_more(
            {"anyOf": [SCALAR, closed_object({key: keys[key] for key in (single, "name", *others)}, [])]}
        )
    keys["vary"] = {"type": "object", "description": "For each parameter, the values to try"}
    keys["fault_sets"] = {"type": "object", "additionalProperties": {"anyOf": [FAULTS, {"type": "null"}]}}
    return file_schema("campaign", {**keys, "files": NAMES}, [], kinds)
