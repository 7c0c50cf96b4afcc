"""The campaign's report: one HTML file, with no script and nothing to fetch."""

from __future__ import annotations

import base64
import html
import math
import shlex
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from ..files.atomic import replacing
from ..files.diagnostics import printable
from ..scenario.expect_reader import Expected
from . import plots
from .campaign_file import Campaign
from .summary import CPU, PATH_TO_SUCCESS, TIME_TO_SUCCESS, Estimate, Group, Summary, mean_of, rate_of

_MOST_ROWS_PLOTTED = 60
_MOST_METRICS = 8
_STYLE = """
body { font: 15px/1.45 system-ui, sans-serif; color: #1b1f24; max-width: 72rem; margin: 2rem auto; padding: 0 1rem }
h2 { margin-top: 2.2rem } img { display: block; width: 100%; max-width: 54rem; margin: 1rem 0 }
.table { overflow-x: auto } table { border-collapse: collapse; font-variant-numeric: tabular-nums }
th, td { padding: .3rem .7rem; border-bottom: 1px solid #e4e7eb; text-align: left; vertical-align: top }
th { border-bottom-color: #7a828e } small, footer { color: #59616d } small { white-space: nowrap }
code { font-size: .85em; white-space: nowrap } .warning { background: #fdf1d2; padding: .6rem .9rem }
footer { margin-top: 2.5rem }
"""
_METHOD = (
    "Brackets hold 95% confidence intervals: Wilson's for rates and Student's t for means. Time and path count only "
    "the runs that succeeded. A table for one column pools the combinations under it, and its intervals treat their "
    "runs as independent. runs.csv has every run."
)


def _text(value: object) -> str:
    return html.escape(printable(str(value)))


def _rate(hits: int, count: int) -> str:
    rate = rate_of(hits, count)
    return f"{rate.value * 100:.3g}% <small>[{rate.low * 100:.3g}, {rate.high * 100:.3g}]</small>"


def _mean(mean: Estimate) -> str:
    if math.isnan(mean.value):
        return "none"
    decimals = max(0, min(2 - math.floor(math.log10(abs(mean.value) or 1)), 6))
    interval = "" if math.isnan(mean.low) else f" <small>[{mean.low:.{decimals}f}, {mean.high:.{decimals}f}]</small>"
    return f"{mean.value:.{decimals}f}{interval}"


def _table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> Iterator[str]:
    """The header is text; the rows are markup."""
    yield '<div class="table"><table><tr>' + "".join(f"<th>{_text(name)}</th>" for name in header) + "</tr>"
    yield from ("<tr>" + "".join(f"<td>{cell}</td>" for cell in row) + "</tr>" for row in rows)
    yield "</table></div>"


def _picture(svg: bytes, description: str) -> str:
    return f'<img alt="{_text(description)}" src="data:image/svg+xml;base64,{base64.b64encode(svg).decode()}">'


class _Report:
    def __init__(self, campaign: Campaign, summary: Summary, expected: Expected) -> None:
        self._campaign, self._summary, self._expected = campaign, summary, expected
        self._metrics = [f"metrics.{name}" for name in summary.metrics[:_MOST_METRICS]]

    def parts(self) -> Iterator[str]:
        campaign, summary = self._campaign, self._summary
        yield '<!doctype html><html lang="en"><meta charset="utf-8"><meta name="viewport" content="width=device-width">'
        yield f"<title>{_text(campaign.name)}</title><style>{_STYLE}</style><h1>{_text(campaign.name)}</h1>"
        yield from self._overview()
        yield "<h2>Each combination</h2>"
        yield from self._groups(" / ".join(summary.varied) or "mission", summary.cells.values())
        for column, groups in summary.by_column.items() if len(summary.varied) > 1 else ():
            yield f"<h2>By {_text(column)}</h2>"
            yield from self._groups(column, groups.values())
        yield from self._plots()
        yield from self._failures()
        yield f"<footer>{_METHOD}</footer></html>"

    def _overview(self) -> Iterator[str]:
        campaign, total = self._campaign, self._summary.total
        yield f"<p>{_text(' '.join(campaign.doc.split()))}</p>"
        yield f"<p>{total.runs:,} runs: {campaign.cell_count:,} combinations, {len(campaign.seeds):,} seeds each. "
        yield f"Success {_rate(total.successes, total.runs)}; "
        yield f"runs with contact {_rate(total.with_contact, total.runs)}.</p>"
        if total.runs < campaign.run_count:
            missing = f"{campaign.run_count - total.runs:,} of {campaign.run_count:,} runs are still to be done"
            yield f'<p class="warning">The campaign is not finished: {missing}. Run the same command to carry on.</p>'
        yield from self._verdict()
        if total.with_idle_fault:
            yield f"<p>In {total.with_idle_fault:,} runs a fault had no effect; see idle_faults in runs.csv.</p>"

    def _verdict(self) -> Iterator[str]:
        rate, unmet = self._expected.success_rate, self._summary.unmet(self._expected)
        if rate is not None:
            yield f"<p>In each combination at least {rate * 100:g}% of the runs must end as expected.</p>"
        if unmet:
            items = "".join(f"<li>{_text(line)}</li>" for line in unmet)
            yield f'<div class="warning"><b>The campaign fails its expectations.</b><ul>{items}</ul></div>'
        elif self._expected.expectations:
            yield "<p><b>Every combination meets the expectations.</b></p>"

    def _groups(self, heading: str, groups: Iterable[Group]) -> Iterator[str]:
        is_judged = bool(self._expected.expectations)
        means = [TIME_TO_SUCCESS, PATH_TO_SUCCESS, *self._metrics, CPU]

        def row(group: Group) -> list[str]:
            cells = [_text(group.label), str(group.runs), _rate(group.successes, group.runs), str(group.with_contact)]
            cells += [_rate(group.runs - group.broken, group.runs)] if is_judged else []
            return cells + [_mean(mean_of(group.values.get(name, []))) for name in means]

        titles = [name.removeprefix("metrics.").replace("_", " ") for name in means]
        return _table(
            [heading, "runs", "success", "with contact", *["as expected"] * is_judged, *titles], map(row, groups)
        )

    def _plots(self) -> Iterator[str]:
        total, groups = self._summary.total, list(self._summary.cells.values())
        yield "<h2>Plots</h2>"
        if len(groups) > _MOST_ROWS_PLOTTED:
            groups = sorted(groups, key=lambda group: group.successes / group.runs)[:_MOST_ROWS_PLOTTED]
            yield f"<p>The {_MOST_ROWS_PLOTTED} combinations with the lowest success rates.</p>"
        yield _picture(plots.success_plot(groups), "success rates")
        if total.successes < total.runs:
            yield _picture(plots.endings_plot(groups, total), "how the runs ended")
        for (name, setting), curves in self._summary.curves.items():
            yield _picture(plots.curves_plot(curves, name, setting), f"{name} over time")
        for name in (TIME_TO_SUCCESS, *self._metrics):
            if name in total.values:
                yield _picture(plots.value_plot(groups, name), name)

    def _failures(self) -> Iterator[str]:
        rows = []
        for (cell, _reason), row in self._summary.failures.items():
            ending = ": ".join(filter(None, (row["outcome"], row["reason"], row["message"])))
            notes = [
                ending,
                *(f"broke {text}" for text in row.get("broken", [])),
                *["made contact"] * bool(row.get("collisions")),
            ]
            command = shlex.join(["mission-exec", "run", str(self._campaign.path), f"--row={row['run']}"])
            rows.append(
                [_text(self._summary.cells[cell].label), _text("; ".join(notes)), f"<code>{_text(command)}</code>"]
            )
        if rows:
            yield "<h2>Runs that went wrong</h2><p>The first of each kind in each combination, up to 20.</p>"
            yield from _table(["combination", "what happened", "to repeat it"], rows)


def write_report(path: Path, campaign: Campaign, summary: Summary, expected: Expected) -> None:
    with replacing(path) as stream:
        stream.writelines(f"{part}\n" for part in _Report(campaign, summary, expected).parts())
