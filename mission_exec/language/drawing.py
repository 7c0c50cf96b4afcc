"""Draws a mission's tree as terminal text, Mermaid or SVG. Names from the mission are only ever text."""

from __future__ import annotations

import html
import itertools
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass, field

from ..engine.blueprint import Blueprint, Mission
from ..engine.kinds import kind_of
from ..files.diagnostics import printable

_LONGEST_LINE = 48
# Fill and outline for each kind. The shapes differ too, for those who cannot tell the colours apart.
_COLOURS = {
    "control": ("#dde8fb", "#2f5fb3"),
    "decorator": ("#efe5fa", "#7648b3"),
    "action": ("#dff3e4", "#28804a"),
    "condition": ("#fdf1d2", "#a87400"),
    "subtree": ("#eceef1", "#4a5260"),
}
_MERMAID_SHAPES = {"condition": '(["{}"])', "subtree": '[["{}"]]', "action": '("{}")', "decorator": '{{{{"{}"}}}}'}
_CORNER_RADII = {"condition": 16, "action": 6}
_LETTER_PX, _LINE_PX, _PADDING_PX, _ROW_GAP_PX, _COLUMN_GAP_PX, _MARGIN_PX = 7.3, 16, 10, 10, 36, 16


@dataclass
class Box:
    """One node, ready to draw. `edge` is the key that its parent holds it under."""

    title: str
    details: list[str]
    kind: str
    edge: str
    children: list[Box] = field(default_factory=list)

    @property
    def lines(self) -> list[str]:
        lines = [self.title, *self.details]
        return [line if len(line) <= _LONGEST_LINE else line[: _LONGEST_LINE - 1] + "…" for line in lines]


def outline(node: Blueprint, *, fold: bool = False, edge: str = "") -> Box:
    """With `fold`, a subtree is one box."""
    type_name = node.node_type.type_name
    details = []
    for name, declaration in node.node_type.declarations.items():
        written = node.ports.get(declaration.attribute) or node.outputs.get(declaration.attribute)
        if written is not None:
            details.append(printable(f"{name}: {written}"))
    title = printable(f"{node.name} ({type_name})" if node.name else type_name)
    box = Box(title, details, kind_of(node.node_type), printable(edge))
    if not (fold and node.node_type.body is not None):
        box.children = [outline(child, fold=fold, edge=label) for label, child in node.labelled_children()]
    return box


def as_terminal_text(mission: Mission, root: Box) -> str:
    def lines(box: Box, branch: str, indent: str) -> Iterator[str]:
        edge = f"[{box.edge}] " if box.edge else ""
        yield f"{branch}{edge}{box.title}  {', '.join(box.details)}".rstrip()
        for child in box.children:
            is_last = child is box.children[-1]
            yield from lines(child, indent + ("└─ " if is_last else "├─ "), indent + ("   " if is_last else "│  "))

    return "\n".join([printable(mission.name), *lines(root, "└─ ", "   ")])


def as_mermaid(_mission: Mission, root: Box) -> str:
    def escaped(text: str) -> str:
        return "".join(letter if letter.isalnum() or letter in " _.,-" else f"#{ord(letter)};" for letter in text)

    lines = ["flowchart LR"]
    numbers = itertools.count()

    def add(box: Box, parent: str) -> None:
        name = f"n{next(numbers)}"
        label = _MERMAID_SHAPES.get(box.kind, '["{}"]').format("<br/>".join(map(escaped, box.lines)))
        lines.append(f"  {name}{label}:::{box.kind}")
        if parent:
            lines.append(f'  {parent} -->|"{escaped(box.edge)}"| {name}' if box.edge else f"  {parent} --> {name}")
        for child in box.children:
            add(child, name)

    add(root, "")
    styles = [f"  classDef {kind} fill:{fill},stroke:{edge},color:#1b1f24" for kind, (fill, edge) in _COLOURS.items()]
    return "\n".join(lines + styles)


def as_svg(mission: Mission, root: Box) -> str:
    canvas = _SvgCanvas()
    canvas.place(root, _MARGIN_PX, _MARGIN_PX)
    size = f'width="{canvas.width + _MARGIN_PX:.0f}" height="{canvas.height + _MARGIN_PX:.0f}"'
    font = 'font-family="DejaVu Sans Mono, Menlo, Consolas, monospace" font-size="12"'
    return "\n".join(
        [
            f'<svg xmlns="http://www.w3.org/2000/svg" {size} {font} fill="#1b1f24">',
            f"<title>{html.escape(printable(mission.name))}</title>",
            '<rect width="100%" height="100%" fill="#ffffff"/>',
            *canvas.elements,
            "</svg>",
        ]
    )


def _width_of(text: str) -> float:
    return _LETTER_PX * sum(2 if unicodedata.east_asian_width(letter) in "WF" else 1 for letter in text)


class _SvgCanvas:
    """Lays a tree out from left to right, children in their order from the top, as the YAML reads."""

    def __init__(self) -> None:
        self.elements: list[str] = []
        self.width = self.height = 0.0

    def place(self, box: Box, left: float, top: float) -> tuple[float, float]:
        """Draw a box and all below it. Return the box's middle height, and the first free height after them."""
        width = max(map(_width_of, box.lines)) + 2 * _PADDING_PX
        height = len(box.lines) * _LINE_PX + _PADDING_PX
        fork = left + width + _COLUMN_GAP_PX / 2
        child_left = fork + _COLUMN_GAP_PX / 2 + max((_width_of(child.edge) for child in box.children), default=0)
        middles, free = [], top
        for child in box.children:
            middle, free = self.place(child, child_left, free)
            middles.append(middle)
        middle = max((middles[0] + middles[-1]) / 2 if middles else 0, top + height / 2)
        for child, child_middle in zip(box.children, middles, strict=True):
            route = f"M{left + width:.1f} {middle:.1f}H{fork:.1f}V{child_middle:.1f}H{child_left:.1f}"
            self.elements.append(f'<path d="{route}" fill="none" stroke="#7a828e"/>')
            if child.edge:
                self._text(child.edge, fork + 6, child_middle - 4, 'font-style="italic"')
        self._box(box, left, middle - height / 2, width, height)
        return middle, max(free, middle + height / 2 + _ROW_GAP_PX)

    def _box(self, box: Box, left: float, top: float, width: float, height: float) -> None:
        fill, edge = _COLOURS[box.kind]
        border = {"decorator": ' stroke-dasharray="5 3"', "subtree": ' stroke-width="3"'}.get(box.kind, "")
        area = f'x="{left:.1f}" y="{top:.1f}" width="{width:.1f}" height="{height:.1f}"'
        self.elements.append(
            f'<rect {area} rx="{_CORNER_RADII.get(box.kind, 0)}" fill="{fill}" stroke="{edge}"{border}/>'
        )
        for index, line in enumerate(box.lines):
            weight = "normal" if index else "bold"
            self._text(line, left + _PADDING_PX, top + (index + 1) * _LINE_PX + 1, f'font-weight="{weight}"')
        self.width, self.height = max(self.width, left + width), max(self.height, top + height)

    def _text(self, text: str, left: float, baseline: float, style: str) -> None:
        self.elements.append(f'<text x="{left:.1f}" y="{baseline:.1f}" {style}>{html.escape(text)}</text>')
