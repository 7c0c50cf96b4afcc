"""Route graphs as Nav2's route server keeps them: GeoJSON, with a point for each node and a line for each edge."""

from __future__ import annotations

import itertools
import json
import math
import os
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import networkx as nx
import numpy as np

from ...files.bundled import PathOrName
from ...files.diagnostics import Diagnostics, Position
from ...files.text import read_text
from ...robot.config import RobotConfig, robot_or_default
from ...robot.terrain import BELIEF, Terrain, unknown_classes
from ...values import BOOL, FLOAT, INT, MAP, BadValue, list_of, quote
from .graph import SIGMAS, USUAL_VARIANCE

FORMAT_VERSION = 1
MAX_BYTES = 32 * 2**20
#: All the edges together, in metres; and the width of the site.
MAX_LENGTH_M, MAX_SPAN_M = 200_000, 2000
_TOLERANCES_M = (0.05, 2.0)
_SAVED_RULES = {"abs_speed_limit": "speed_limit", "penalty": "penalty"}
_LEAST_SPEED, _MOST_COST = 1e-3, 1e9


def load_terrain_graph(path: PathOrName, robot: PathOrName | RobotConfig = "default") -> Any:
    """Read a route graph, as a networkx DiGraph. The robot gives the classes of ground. Raises `InputError`.

    Nodes have a `position` and a `covariance`. Nodes and edges may have a `belief`. An edge may have a
    `speed_limit` in m/s, and a `fixed_cost` or a `penalty` in metres.
    """
    diagnostics = Diagnostics()
    graph = read_graph(Path(os.fspath(path)), robot_or_default(robot, diagnostics), diagnostics)
    diagnostics.raise_errors_or_log()
    return graph


def read_graph(path: Path, config: RobotConfig, diagnostics: Diagnostics, named_at: Position | None = None) -> Any:
    """Return None if the file cannot be read at all."""
    text = read_text(path, diagnostics, named_at, MAX_BYTES)
    features = None if text is None else _features_in(text, str(path), diagnostics)
    if text is None or features is None:
        return None
    graph, problems = nx.DiGraph(), {}
    #: Each warning is given once, at the first feature that it is about.
    warnings: dict[str, int] = {}
    for number in sorted(range(len(features)), key=lambda number: _is_edge(features[number])):
        try:
            _add(graph, features[number], config)
            for warning in _warnings_about(features[number]):
                warnings.setdefault(warning, number)
        except BadValue as problem:
            problems[number] = str(problem)
    last_reported = max([*problems, *warnings.values()], default=-1)
    positions = list(itertools.islice(_feature_positions(text, str(path)), last_reported + 1))
    for number, message in sorted(problems.items()):
        diagnostics.error(positions[number], message)
    for message, number in warnings.items():
        diagnostics.warning(positions[number], message)
    for problem_of_whole in () if problems else _problems_of(graph):
        diagnostics.error(Position(str(path), 1, 1), problem_of_whole)
    return graph


def _features_in(text: str, file: str, diagnostics: Diagnostics) -> list[Any] | None:
    try:
        document = json.loads(text)
    except (ValueError, RecursionError) as problem:
        where = Position(file, getattr(problem, "lineno", 1), getattr(problem, "colno", 1))
        diagnostics.error(where, f"this is not JSON: {getattr(problem, 'msg', 'it is too deep, or a number too long')}")
        return None
    if not isinstance(document, dict) or not isinstance(document.get("features"), list):
        diagnostics.error(Position(file, 1, 1), "expected a GeoJSON FeatureCollection, with a list of 'features'")
        return None
    if document.get("mission_exec_version", FORMAT_VERSION) != FORMAT_VERSION:
        diagnostics.error(Position(file, 1, 1), "it is from a later release; upgrade mission_exec")
        return None
    features: list[Any] = document["features"]
    return features


def _feature_positions(text: str, file: str) -> Iterator[Position]:
    """Only a file with a mistake is gone through again to find its lines."""
    opening, between = re.search(r'"features"\s*:\s*\[', text), re.compile(r"[\s,]*")
    start, line, counted = opening.end() if opening else 0, 1, 0
    while True:
        start = (between.match(text, start) or opening).end()  # type: ignore[union-attr]
        line, counted = line + text.count("\n", counted, start), start
        yield Position(file, line, start - text.rfind("\n", 0, start))
        try:
            start = json.JSONDecoder().raw_decode(text, start)[1]
        except ValueError:
            continue


def _section(holder: Any, name: str) -> dict[str, Any]:
    try:
        found: dict[str, Any] = MAP.convert(MAP.convert(holder, {}).get(name) or {}, {})
    except BadValue as problem:
        raise BadValue(f"{name}: {problem}") from None
    return found


def _is_edge(feature: Any) -> bool:
    geometry = feature.get("geometry") if isinstance(feature, dict) else None
    return not isinstance(geometry, dict) or geometry.get("type") != "Point"


def _is_annotation(feature: Any) -> bool:
    """The route server passes over shapes that are neither nodes nor edges, such as the outline of a zone."""
    geometry = feature.get("geometry") if isinstance(feature, dict) else None
    is_shape = isinstance(geometry, dict) and geometry.get("type") in ("Polygon", "MultiPolygon", "MultiPoint")
    return is_shape and "startid" not in _section(feature, "properties")


def _add(graph: Any, feature: Any, config: RobotConfig) -> None:
    if _is_annotation(feature):
        return
    properties, terrain = _section(feature, "properties"), config.terrain
    if _is_edge(feature):
        tail, head = (_whole_number(properties, name) for name in ("startid", "endid"))
        for node in (node for node in (tail, head) if node not in graph):
            raise BadValue(f"the edge leads to or from node {node}, which is not there")
        if tail != head:
            rules = _rules_in(properties, config.limits.speed)
            _add_edge(graph, tail, head, rules | _prior_in(_section(properties, "metadata"), terrain), config)
        return
    node = _whole_number(properties, "id")
    if node in graph:
        raise BadValue(f"there are two nodes with the id {node}")
    # A node with a mistake is still there, so that its edges are not reported too.
    graph.add_node(node)
    metadata = _section(properties, "metadata")
    position = list_of(FLOAT).convert(_section(feature, "geometry").get("coordinates"), {})
    if len(position) not in (2, 3):
        raise BadValue(f"coordinates: expected [x, y] or [x, y, z], got {quote(position)}")
    frame, own_frame = properties.get("frame") or "map", config.ros.frames.map
    if str(frame).lstrip("/") not in ("map", own_frame.lstrip("/")):
        problem_of_frame = f"the node is in the frame {quote(frame)}, and the robot's map frame is '{own_frame}'"
        raise BadValue(f"{problem_of_frame}; if they are the same, set ros.frames.map in the robot file")
    graph.add_node(
        node, position=[*position, 0.0][:3], covariance=_covariance(metadata), **_prior_in(metadata, terrain)
    )


def _add_edge(graph: Any, tail: int, head: int, edge: dict[str, Any], config: RobotConfig) -> None:
    """Of two edges between the same nodes, the route server would take the cheaper."""
    start, end = (graph.nodes[node].get("position", (0, 0, 0)) for node in (tail, head))

    def cost_of(one: Mapping[str, Any]) -> float:
        slowness = max(config.limits.speed / one.get("speed_limit", math.inf), 1.0)
        return float(one.get("fixed_cost", math.dist(start, end) * slowness + one.get("penalty", 0.0)))

    if graph.has_edge(tail, head):
        earlier = graph.edges[tail, head]
        if cost_of(earlier) < cost_of(edge):
            return
        for rule in ("speed_limit", "fixed_cost", "penalty"):
            earlier.pop(rule, None)
    graph.add_edge(tail, head, **edge)


def _rules_in(properties: Mapping[str, Any], top_speed: float) -> dict[str, Any]:
    """As in Nav2, a speed limit of zero is no limit."""
    metadata = _section(properties, "metadata")
    percent = _amount(metadata, "speed_limit")
    # Nav2's manual has percentages, and its sample graph has a share.
    share = percent if percent <= 1 else percent / 100
    limits = [limit for limit in (share * top_speed, _amount(metadata, "abs_speed_limit")) if limit > 0]
    rules = {
        "speed_limit": max(min(limits), _LEAST_SPEED) if limits else 0.0,
        "fixed_cost": 0.0 if _is_overridable(properties) else _amount(properties, "cost"),
        "penalty": _amount(metadata, "penalty"),
    }
    return {name: value for name, value in rules.items() if value > 0}


def _is_overridable(properties: Mapping[str, Any]) -> bool:
    written = properties.get("overridable")
    try:
        return written is None or bool(BOOL.convert(written, {}))
    except BadValue as problem:
        raise BadValue(f"overridable: {problem}") from None


def _amount(holder: Mapping[str, Any], name: str) -> float:
    """Return zero for one that is missing or null, which is how GIS tools write an empty column."""
    if holder.get(name) is None:
        return 0.0
    try:
        amount: float = FLOAT.convert(holder[name], {})
    except BadValue as problem:
        raise BadValue(f"{name}: {problem}") from None
    if not 0 <= amount < math.inf:
        raise BadValue(f"{name}: expected a number of at least 0, got {quote(holder[name])}")
    return min(amount, _MOST_COST)


def _warnings_about(feature: Any) -> Iterator[str]:
    properties = _section(feature, "properties")
    if properties.get("operations"):
        yield "operations: those of this graph, such as opening a door, are not run"
    if not _is_edge(feature) or _is_annotation(feature):
        return
    if _is_overridable(properties) and properties.get("cost"):
        yield 'cost: as in Nav2, the length of the edge replaces it; to keep it, add "overridable": false'
    if not _is_overridable(properties) and not _amount(properties, "cost"):
        yield "overridable: it is false, but the edge has no cost, so its length is used"


def _whole_number(properties: Mapping[str, Any], name: str) -> int:
    try:
        number: int = INT.convert(properties.get(name), {})
    except BadValue as problem:
        raise BadValue(f"{name}: {problem}") from None
    return number


def _prior_in(metadata: Mapping[str, Any], terrain: Terrain) -> dict[str, Any]:
    if (written := metadata.get("terrain")) is None:
        return {}
    try:
        belief: dict[str, float] = BELIEF.convert({written: 1} if isinstance(written, str) else written, {})
    except BadValue as problem:
        raise BadValue(f"terrain: {problem}") from None
    belief = {name.lower(): share for name, share in belief.items()}
    for problem_of_name in unknown_classes(belief, terrain.classes):
        raise BadValue(f"terrain: {problem_of_name}")
    return {"belief": belief}


def _covariance(metadata: Mapping[str, Any]) -> list[list[float]]:
    written = metadata.get("covariance", USUAL_VARIANCE)
    least, most = ((tolerance / SIGMAS) ** 2 for tolerance in _TOLERANCES_M)
    try:
        rows = list_of(list_of(FLOAT)).convert(
            written if isinstance(written, list) else [[written, 0], [0, written]], {}
        )
    except BadValue:
        rows = []
    is_matrix = [len(row) for row in rows] == [2, 2] and rows[0][1] == rows[1][0] and abs(np.array(rows)).max() < 1e6
    if not is_matrix or not 0.999 * least <= np.linalg.eigvalsh(rows)[0] <= most:
        wanted = f"a variance, or a symmetric 2 x 2 matrix, of {least:g} to {most:g} m²"
        raise BadValue(f"covariance: expected {wanted}, got {quote(written)}")
    return list(rows)


def _problems_of(graph: Any) -> Iterator[str]:
    positions = dict(graph.nodes(data="position"))
    if not graph.number_of_edges():
        yield "the graph has no edge"
    elif max(max(axis) - min(axis) for axis in zip(*positions.values(), strict=True)) > MAX_SPAN_M:
        yield f"the graph spans more than the limit of {MAX_SPAN_M:,} m"
    elif sum(math.dist(positions[tail], positions[head]) for tail, head in graph.edges) > MAX_LENGTH_M:
        yield f"the edges are together longer than the limit of {MAX_LENGTH_M // 1000} km"


def as_geojson(graph: Any) -> str:
    """Write a graph that `TerrainGraph.as_networkx` gave, if any, a feature to a line. Nav2's route server loads it."""

    def feature(shape: str, coordinates: Any, belief: Mapping[str, float], more: Any, **identity: Any) -> str:
        metadata = {"terrain": {name: round(share, 4) for name, share in belief.items()}, **more}
        geometry = {"type": shape, "coordinates": np.round(coordinates, 3).tolist()}
        return json.dumps({"type": "Feature", "properties": {**identity, "metadata": metadata}, "geometry": geometry})

    graph, lines = graph or nx.DiGraph(), []
    for node, own in graph.nodes(data=True):
        variance = {"covariance": float(np.linalg.eigvalsh(own["covariance"])[0])}
        lines.append(feature("Point", own["position"], own["belief"], variance, id=node))
    edges = {(tail, head): own for tail, head, own in graph.edges(data=True) if tail != head}
    for number, ((tail, head), own) in enumerate(edges.items(), len(graph)):
        ends = [graph.nodes[node]["position"] for node in (tail, head)]
        identity = {"id": number, "startid": tail, "endid": head}
        if "fixed_cost" in own:
            identity |= {"cost": own["fixed_cost"], "overridable": False}
        rules = {key: own[name] for key, name in _SAVED_RULES.items() if name in own}
        lines.append(feature("LineString", ends, own["belief"], rules, **identity))
    head_line = f'{{"type": "FeatureCollection", "mission_exec_version": {FORMAT_VERSION}, "features": [\n'
    return head_line + ",\n".join(lines) + "\n]}\n"
