"""A checkpoint as a JSON file, with a format version and a checksum."""

from __future__ import annotations

import dataclasses
import hashlib
import json
from pathlib import Path
from typing import Any

from ..engine.checkpoint import Checkpoint
from ..files.bundled import PathOrName
from ..files.diagnostics import Diagnostics, InputError, refusal
from ..files.text import read_text
from .plain import UNREADABLE, NotPlain, dumps, loads, to_plain

FORMAT = "mission_exec checkpoint"
FORMAT_VERSION = 1
MAX_BYTES = 256 * 2**20
#: Every checkpoint starts with this.
OPENING = f'{{"format":"{FORMAT}",'


def plain_checkpoint(checkpoint: Checkpoint) -> tuple[dict[str, Any], list[str]]:
    """Return a copy for `encode_checkpoint`, and a line for each thing that had to be left out of it."""
    left_out: list[str] = []

    def savable(values: dict[str, Any], label: str) -> dict[str, Any]:
        kept = {}
        for name, value in values.items():
            try:
                kept[str(name)] = to_plain(value)
            except NotPlain as problem:
                left_out.append(f"{label} '{name}': {problem}")
        return kept if not any(name.startswith("$") for name in kept) else {"$map": [*map(list, kept.items())]}

    nodes = savable(checkpoint.nodes, "the state of")
    # A step in the middle of a loop's body means nothing once the loop has lost its place.
    lost = tuple(f"{path}/" for path in checkpoint.nodes.keys() - nodes.keys())
    parts = {
        "nodes": {path: saved for path, saved in nodes.items() if not path.startswith(lost)},
        "variables": {path: savable(scope, "the variable") for path, scope in checkpoint.variables.items()},
        "metrics": savable(checkpoint.metrics, "the metric"),
        "shared": savable(checkpoint.shared, "the state of"),
    }
    others = {name: value for name, value in vars(checkpoint).items() if name not in (*parts, "source")}
    return to_plain(others) | parts, left_out


def encode_checkpoint(plain: dict[str, Any]) -> str:
    state = dumps(plain)
    return f'{OPENING}"version":{FORMAT_VERSION},"sha256":"{_digest(state)}","state":{state}}}\n'


def _digest(state: str) -> str:
    return hashlib.sha256(state.encode()).hexdigest()


def load_checkpoint(path: PathOrName) -> Checkpoint:
    """Read a checkpoint, for `resume=`. Raises `InputError` with the reason if it is not a sound one."""
    diagnostics = Diagnostics()
    text = read_text(Path(path), diagnostics, max_bytes=MAX_BYTES)
    if text is None:
        raise InputError(diagnostics.sorted())
    return decode_checkpoint(text, str(path))


def decode_checkpoint(text: str, source: str) -> Checkpoint:
    try:
        document = json.loads(text)
    except (ValueError, RecursionError) as problem:
        if not (OPENING.startswith(text) or FORMAT in text[:200]):
            raise refusal(source, "cannot resume: this is not a checkpoint") from None
        where = (
            f" at line {problem.lineno}, column {problem.colno}" if isinstance(problem, json.JSONDecodeError) else ""
        )
        cause = f"it is cut short or is not JSON{where}" if text else "it is empty"
        raise refusal(source, f"cannot resume: the checkpoint is damaged: {cause}") from None
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise refusal(source, "cannot resume: this is not a checkpoint")
    version = document.get("version")
    if type(version) is int and version > FORMAT_VERSION:
        problem_of_age = (
            f"it has format version {version}, newer than version {FORMAT_VERSION} which this release reads"
        )
        raise refusal(source, f"cannot resume: {problem_of_age}; upgrade mission_exec")
    try:
        # Written out again, so that the checksum holds however the file has been laid out or saved since.
        state = dumps(document["state"])
        if version != FORMAT_VERSION or document["sha256"] != _digest(state):
            raise ValueError("its checksum or its version is wrong")
        return dataclasses.replace(Checkpoint(**loads(state)), source=source)
    except UNREADABLE as problem:
        cause = f"it lacks {problem}" if isinstance(problem, KeyError) else str(problem)
        raise refusal(source, f"cannot resume: the checkpoint is damaged: {cause}") from None
