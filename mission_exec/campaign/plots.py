"""The report's plots: a row for each group, as SVG."""

from __future__ import annotations

import io
import warnings
from collections.abc import Mapping, Sequence

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from ..files.diagnostics import printable
from .curves import Curve
from .summary import Estimate, Group, mean_of, rate_of

_INK, _DOTS = "#1f5fbf", "#9aa3af"
_ENDING_COLOURS = ("#d55e00", "#e69f00", "#cc79a7", "#56b4e9", "#7648b3", "#8c6d31", "#30343b")
_MOST_DOTS = 100
_ROW_INCHES, _FRAME_INCHES = 0.28, 0.9


def _axes(groups: Sequence[Group], label: str, extra_inches: float = 0.0) -> Axes:
    height = _ROW_INCHES * len(groups) + _FRAME_INCHES + extra_inches
    axes = Figure(figsize=(9, height), layout="constrained").add_subplot(ylim=(len(groups) - 0.5, -0.5))
    names = [printable(group.label) for group in groups]
    names = [name if len(name) <= 50 else f"{name[:24]}…{name[-24:]}" for name in names]
    axes.set_yticks(range(len(groups)), names, parse_math=False)
    axes.set_xlabel(printable(label), parse_math=False)
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(axis="x", color="#e4e7eb")
    axes.set_axisbelow(True)
    return axes


def _as_svg(axes: Axes) -> bytes:
    picture, figure = io.BytesIO(), axes.get_figure()
    assert isinstance(figure, Figure)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(picture, format="svg", metadata={"Date": None})
    return picture.getvalue()


def _draw_estimates(axes: Axes, estimates: Sequence[Estimate]) -> None:
    rows = range(len(estimates))
    axes.hlines(rows, [one.low for one in estimates], [one.high for one in estimates], color=_INK, linewidth=2)
    axes.plot([one.value for one in estimates], rows, "o", color=_INK)


def success_plot(groups: Sequence[Group]) -> bytes:
    axes = _axes(groups, "success rate, with its 95% interval")
    _draw_estimates(axes, [rate_of(group.successes, group.runs) for group in groups])
    axes.set_xlim(-0.02, 1.02)
    axes.xaxis.set_major_formatter(PercentFormatter(1))
    return _as_svg(axes)


def value_plot(groups: Sequence[Group], name: str) -> bytes:
    axes = _axes(groups, f"{name}: runs in grey, and the mean with its 95% interval")
    east: list[float] = []
    north: list[float] = []
    for row, group in enumerate(groups):
        values: Sequence[float] = group.values.get(name, [])
        shown = values[:: len(values) // _MOST_DOTS + 1]
        east += shown
        north += [row + 0.5 * (index * 0.618 % 1 - 0.5) for index in range(len(shown))]
    axes.plot(east, north, ".", color=_DOTS, markersize=4)
    _draw_estimates(axes, [mean_of(group.values.get(name, [])) for group in groups])
    return _as_svg(axes)


def draw_curves(axes: Axes, curves: Mapping[str, Curve]) -> None:
    for (label, curve), colour in zip(curves.items(), (_INK, *_ENDING_COLOURS), strict=False):
        seconds, means, halves = curve.band()
        axes.plot(seconds / 60, means, color=colour, label=printable(label).replace("$", r"\$"))
        axes.fill_between(seconds / 60, means - halves, means + halves, color=colour, alpha=0.12, linewidth=0)
    axes.set_xlabel("minutes")
    axes.margins(x=0)
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(color="#e4e7eb")


def curves_plot(curves: Mapping[str, Curve], name: str, setting: str) -> bytes:
    axes = Figure(figsize=(9, 4), layout="constrained").add_subplot()
    draw_curves(axes, curves)
    axes.set_ylabel(printable(f"{name}, with its 95% interval"), parse_math=False)
    axes.set_title(printable(setting), loc="left", parse_math=False)
    axes.legend(frameon=False)
    return _as_svg(axes)


def endings_plot(groups: Sequence[Group], total: Group) -> bytes:
    axes = _axes(groups, "how the runs ended", extra_inches=0.5)
    reasons = [reason for reason, _ in total.endings.most_common() if reason != "success"][: len(_ENDING_COLOURS)]
    colours = {"success": "#cfe8d6", **dict(zip(reasons, _ENDING_COLOURS, strict=False))}
    drawn = [0.0] * len(groups)
    for ending, colour in colours.items():
        shares = [group.endings[ending] / group.runs for group in groups]
        axes.barh(range(len(groups)), shares, left=drawn, color=colour, label=ending)
        drawn = [before + share for before, share in zip(drawn, shares, strict=True)]
    if len(total.endings.keys() | {"success"}) > len(colours):
        axes.barh(range(len(groups)), [1 - share for share in drawn], left=drawn, color=_DOTS, label="other")
    axes.set_xlim(0, 1)
    axes.xaxis.set_major_formatter(PercentFormatter(1))
    axes.figure.legend(loc="outside upper right", ncols=5, frameon=False)
    return _as_svg(axes)
