"""Verdicts as JUnit XML, which CI servers read."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from xml.etree import ElementTree

from ..files.atomic import replacing
from ..files.diagnostics import printable
from .verdict import Verdict

# A scenario that has not finished is an error, not a skip: a batch that was cut short must not look green.
_ELEMENTS = {"failed": "failure", "invalid": "error", "interrupted": "error"}


def write_junit(verdicts: Sequence[Verdict], path: Path) -> None:
    elements = [_ELEMENTS.get(verdict.status) for verdict in verdicts]
    totals = {"tests": len(verdicts), "failures": elements.count("failure"), "errors": elements.count("error")}
    attributes = {key: str(count) for key, count in totals.items()}
    attributes |= {"name": "mission-exec", "time": f"{sum(verdict.wall_s for verdict in verdicts):.3f}"}
    root = ElementTree.Element("testsuites", attributes)
    suite = ElementTree.SubElement(root, "testsuite", attributes, skipped="0")
    for verdict, element in zip(verdicts, elements, strict=True):
        names = {"name": verdict.name, "classname": verdict.path.resolve().parent.name, "file": str(verdict.path)}
        case = ElementTree.SubElement(suite, "testcase", {key: printable(text) for key, text in names.items()})
        case.set("time", f"{verdict.wall_s:.3f}")
        if element is not None:
            text = "\n".join(verdict.problems) or "the batch was stopped before this scenario finished"
            ElementTree.SubElement(case, element, type=verdict.status, message=text.partition("\n")[0]).text = text
    ElementTree.indent(root)
    with replacing(path) as stream:
        ElementTree.ElementTree(root).write(stream, encoding="unicode", xml_declaration=True)
