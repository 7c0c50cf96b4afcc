"""Makes pytest collect each `*.scenario.yaml` as a test. It imports the rest of the package only when one runs."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pytest


def pytest_configure(config: pytest.Config) -> None:
    config.addinivalue_line("markers", "scenario: a mission_exec scenario file")


def pytest_collect_file(file_path: Path, parent: pytest.Collector) -> pytest.Collector | None:
    if file_path.name.lower().endswith((".scenario.yaml", ".scenario.yml")):
        return ScenarioFile.from_parent(parent, path=file_path)
    return None


class ScenarioFile(pytest.File):
    def collect(self) -> Iterator[pytest.Item]:
        item = ScenarioItem.from_parent(self, name=Path(self.path.stem).stem)
        item.add_marker("scenario")
        yield item


class ScenarioItem(pytest.Item):
    def runtest(self) -> None:
        from .api import run_scenario

        verdict = run_scenario(self.path)
        if not verdict.passed:
            pytest.fail(str(verdict), pytrace=False)

    def reportinfo(self) -> tuple[Any, int, str]:
        return self.path, 0, f"scenario {self.name}"
