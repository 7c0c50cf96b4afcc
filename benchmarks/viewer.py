"""The viewer: how soon a 1,000-node tree is drawn, how smoothly it pans, and what twenty open pages cost a run."""

from __future__ import annotations

import asyncio
import contextlib
import shutil
import socket
import statistics
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import aiohttp
import yaml
from playwright.sync_api import sync_playwright

from mission_exec import Rehearsal, Viewer

from .common import Figure

PAGES = 20
HANDSHAKE = (
    "GET /api/stream HTTP/1.1\r\nHost: localhost\r\nConnection: Upgrade\r\nUpgrade: websocket\r\n"
    "Sec-WebSocket-Version: 13\r\nSec-WebSocket-Key: AAAAAAAAAAAAAAAAAAAAAA==\r\n\r\n"
)
DRAWN = """async () => {
    const frame = () => new Promise(requestAnimationFrame);
    while (!document.querySelector(".card.action[data-status=running]")) await frame();
    await frame();
    return performance.now();
}"""
FRAMES = """async () => {
    const [tree, times] = [document.getElementById("tree"), []];
    for (let count = 0; count < 180; count++) {
        tree.dispatchEvent(new WheelEvent("wheel", { deltaY: count % 60 < 30 ? 20 : -20, clientX: 400, clientY: 400 }));
        times.push(await new Promise(requestAnimationFrame));
    }
    return times.slice(1).map((time, index) => time - times[index]);
}"""


def listen(port: int) -> None:
    """Be all the pages, in a process of their own. One of them never reads."""
    stalled = socket.create_connection(("127.0.0.1", port))
    stalled.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1)
    stalled.sendall(HANDSHAKE.encode())

    async def page(session: aiohttp.ClientSession) -> None:
        async with session.ws_connect(f"http://127.0.0.1:{port}/api/stream") as link:
            async for _ in link:
                pass

    async def pages() -> None:
        async with aiohttp.ClientSession() as session:
            await asyncio.gather(*(page(session) for _ in range(PAGES - 1)))

    asyncio.run(pages())


@contextlib.contextmanager
def watched() -> Iterator[Viewer]:
    with Viewer(port=0) as viewer:
        code = f"import benchmarks.viewer; benchmarks.viewer.listen({viewer.port})"
        with subprocess.Popen([sys.executable, "-c", code]) as pages:
            while viewer.page_count < PAGES:
                time.sleep(0.05)
            yield viewer
            pages.kill()


def timed_run(**options: Any) -> tuple[float, Any]:
    """Return the mean time of a tick, observers included, and the trajectory."""
    rehearsal = Rehearsal("patrol", params={"reserve": 0.1}, **options)
    executive, spent = rehearsal.executive, 0.0
    executive.tick()
    while executive.result is None:
        executive.robot.wait_for_tick()
        began = time.perf_counter()
        executive.tick()
        spent += time.perf_counter() - began
    return spent / executive.result.ticks, rehearsal.trajectory()


def cost_of_watching() -> Iterator[Figure]:
    for name, rounds, options in (("flat out", 31, {}), ("in real time", 15, {"speed": 1, "max_time": 3})):
        ratios, is_same = [], True
        with watched() as viewer:
            for _ in range(rounds):
                (plain, path), (seen, seen_path) = timed_run(**options), timed_run(**options, observers=[viewer])
                ratios.append(seen / plain)
                is_same = is_same and path == seen_path
                # So that the server has caught up before the next run with no viewer.
                time.sleep(0.25)
        added = statistics.median(ratios) - 1
        value = f"{added:.1%} of {plain * 1e6:.0f} µs, {'the same' if is_same else 'ANOTHER'} trajectory"
        yield Figure(f"time that {PAGES} pages add to a tick, {name}", value, "at most 10%", added <= 0.1 and is_same)


def large_tree(folder: Path) -> Iterator[Figure]:
    groups = [{"sequence": [{"wait": 0.1} for _ in range(9)]} for _ in range(100)]
    (folder / "large.yaml").write_text(yaml.safe_dump({"version": 1, "tree": {"repeat": [{"sequence": groups}]}}))
    with Viewer(port=0) as viewer, sync_playwright() as playwright:
        rehearsal = Rehearsal(folder / "large.yaml", speed=1, observers=[viewer])
        running = threading.Thread(target=rehearsal.run)
        running.start()
        browser, drawn = playwright.chromium.launch(executable_path=shutil.which("chromium")), []
        for _ in range(7):
            page = browser.new_page(viewport={"width": 1440, "height": 900})
            page.goto(viewer.url, wait_until="commit")
            drawn.append(page.evaluate(DRAWN) / 1000)
            frames = page.evaluate(FRAMES)
            page.close()
        rehearsal.abort()
        running.join()
    seconds = statistics.median(drawn)
    yield Figure("1,002 nodes, from opening the page", f"{seconds:.2f} s", "within 1 s", seconds <= 1)
    slow = statistics.quantiles(frames, n=20)[-1]
    yield Figure("frames while zooming", f"median {statistics.median(frames):.0f} ms, 95% within {slow:.0f} ms")


def measure() -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as folder:
        yield from large_tree(Path(folder))
    yield from cost_of_watching()
