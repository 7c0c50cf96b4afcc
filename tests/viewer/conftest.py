"""The page is tested in a real Chromium: the one on PATH, or the one that MISSION_EXEC_CHROMIUM names."""

import os
import re
import shutil
import subprocess

import pytest
from playwright.sync_api import expect, sync_playwright

from support import COMMAND

expect.set_options(timeout=120_000)


@pytest.fixture(scope="module")
def browser():
    names = (os.environ.get("MISSION_EXEC_CHROMIUM", "chromium"), "chromium-browser", "google-chrome")
    found = next(filter(None, map(shutil.which, names)), None)
    if found is None:
        (pytest.fail if os.environ.get("REQUIRE_BROWSER") else pytest.skip)("install Chromium to test the page")
    with sync_playwright() as playwright:
        chromium = playwright.chromium.launch(executable_path=found)
        yield chromium
        chromium.close()


@pytest.fixture
def open_page(browser):
    """Any message in the console fails the test, but for the browser's own word that the server is away."""
    contexts, complaints = [], []

    def open_page(url, **options):
        contexts.append(browser.new_context(**{"viewport": {"width": 1400, "height": 900}, **options}))
        page = contexts[-1].new_page()
        page.on("console", lambda message: complaints.append(message.text))
        page.on("pageerror", lambda error: complaints.append(str(error)))
        page.on(
            "request",
            lambda request: request.url.startswith(("http://127.0.0.1:", "data:")) or complaints.append(request.url),
        )
        page.goto(url)
        return page

    yield open_page
    for context in contexts:
        context.close()
    assert [text for text in complaints if not text.startswith("WebSocket connection to")] == []


@pytest.fixture
def serve(folder):
    """Start a command that serves the page. Return the process and the address that it prints."""
    processes = []

    def serve(*arguments, port=0, **environment):
        command = [COMMAND, *map(str, arguments), f"--port={port}"]
        pipes = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
        processes.append(subprocess.Popen(command, cwd=folder.path, env=os.environ | environment, text=True, **pipes))
        said = ""
        for line in processes[-1].stderr:
            said += line
            if address := re.search(r"http://\S+", line):
                return processes[-1], address[0]
        raise AssertionError(said)

    yield serve
    for process in processes:
        process.kill()
        assert "Traceback" not in process.communicate()[1]
