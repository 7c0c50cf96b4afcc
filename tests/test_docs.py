"""Runs the manual.

A block whose first line is `# NAME.yaml` or `# NAME.py` is a file, and any other Python block is a program. In a
`console` block each `$` line is a command, and the lines under it must be among what it prints.
"""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from support import COMMAND, ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
ENVIRONMENT = os.environ | {"PATH": f"{Path(COMMAND).parent}{os.pathsep}{os.environ['PATH']}"}


def blocks(page):
    return re.findall(r"^```(\w+)\n(.*?)^```$", page.read_text(), re.MULTILINE | re.DOTALL)


def blurred(line):
    """Times and positions may differ in their last digits from one processor to another."""
    return re.sub(r" *\d+(\.\d+| s\b)( s\b)?", "#", line)


def run_transcript(transcript, folder):
    for step in re.split(r"^\$ ", transcript, flags=re.MULTILINE)[1:]:
        command, *expected = step.splitlines()
        done = subprocess.run(command, shell=True, cwd=folder.path, env=ENVIRONMENT, capture_output=True, text=True)
        printed = (done.stdout + done.stderr).splitlines()
        assert set(map(blurred, expected)) <= set(map(blurred, printed)), "\n".join([command, *printed])
        assert expected or done.returncode == 0, "\n".join([command, *printed])


def slow_unless_readme(page):
    return pytest.param(page, id=page.name, marks=[] if page.name == "README.md" else [pytest.mark.slow])


@pytest.mark.parametrize("page", [slow_unless_readme(page) for page in PAGES if blocks(page)])
def test_the_examples_work(folder, page):
    for language, text in blocks(page):
        if named := re.match(r"# (\S+\.(yaml|py))\n", text):
            folder.write(named[1], text)
        elif language == "python":
            subprocess.run([sys.executable, "-c", text], cwd=folder.path, check=True)
        elif language == "json" and "FeatureCollection" in text:
            assert folder.command("validate", folder.write("routes.geojson", text)).returncode == 0
        elif language == "console":
            run_transcript(text, folder)
        else:
            assert language != "yaml", "give the example a name, so that it is run"
    transcripts = "".join(text for language, text in blocks(page) if language == "console")
    for path in folder.path.glob("*.yaml"):
        if path.name not in transcripts and path.name not in "".join(
            other.read_text() for other in folder.path.glob("*.yaml") if other != path
        ):
            done = folder.command("test" if ".scenario." in path.name else "run", path.name)
            assert done.returncode == 0 and "warning" not in done.stderr, done.stdout + done.stderr


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r'(?:\]\(|src=")([^)#"]*)#?([^)"]*)', page.read_text()):
        path = page.parent / target if target else page
        assert path.exists() and (not anchor or anchor in anchors_of(path)), f"{target}#{anchor}"


def anchors_of(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


def test_the_generated_pages_are_current(folder):
    assert folder.command("nodes", "--markdown").stdout == (ROOT / "docs/nodes.md").read_text(), "run `make docs`"
    assert folder.command("faults", "--markdown").stdout == (ROOT / "docs/faults.md").read_text()
    assert folder.command("render", "patrol", "--format=svg").stdout == (ROOT / "docs/images/patrol.svg").read_text()
