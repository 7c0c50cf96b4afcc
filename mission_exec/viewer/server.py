"""Serves the page and its data, on a thread of its own. No page, however slow, is ever waited for."""

from __future__ import annotations

import asyncio
import contextlib
import json
import logging
import socket
import threading
from collections.abc import Awaitable, Callable
from importlib import resources
from typing import Any, Protocol

from aiohttp import WSMsgType, web

from .access import Access
from .board import Board
from .history import json_object

MAX_PAGES = 64
MAX_REQUEST_BYTES = 16 * 1024
FRAME_S = 0.1
_HEARTBEAT_S = 1.0
_GIVE_UP_S = 30.0
_CLOSING_S = 1.0
_MEDIA_TYPES = {"html": "text/html", "css": "text/css", "js": "text/javascript", "svg": "image/svg+xml"}
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; img-src 'self' data:; frame-ancestors 'none'; form-action 'none'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-store",
}
_LOG = logging.getLogger("mission_exec")
# aiohttp logs a traceback for each request that is not HTTP, which would bury the mission's own output.
_QUIET = logging.Logger("mission_exec.viewer", logging.CRITICAL)


class Refusal(Exception):
    """A command cannot be carried out. The text is for the operator."""


class Subject(Protocol):
    """What is being shown. Both methods are called on the server's thread."""

    def catch_up(self) -> Board | None:
        """Bring the board up to date, and return it. Another board is another run."""

    def obey(self, command: dict[str, Any]) -> None:
        """Raises `Refusal`."""


class _Page:
    """What one open page has been sent."""

    def __init__(self, link: web.WebSocketResponse) -> None:
        self.link = link
        self.board: Board | None = None
        self.version = 0
        self.wanted_tick: int | None = None
        self.past: dict[str, bytes] = {}
        self.has_news = asyncio.Event()


class Server:
    def __init__(self, listener: socket.socket, access: Access) -> None:
        self.subject: Subject | None = None
        self.pages: set[_Page] = set()
        self._listener, self._access = listener, access
        self._cookie = f"mission_exec_{listener.getsockname()[1]}"
        files = resources.files(__package__).joinpath("page").iterdir()
        self._files = {file.name: file.read_bytes() for file in files if file.name.rpartition(".")[2] in _MEDIA_TYPES}
        self._board: Board | None = None
        self._news: dict[tuple[int, int], str] = {}
        self._is_closing = False
        self._thread = threading.Thread(target=lambda: asyncio.run(self._serve()), name="mission-exec viewer")
        self._thread.daemon = True
        self._thread.start()

    @property
    def is_alive(self) -> bool:
        return self._thread.is_alive()

    def close(self) -> None:
        """The pages are sent the last state first."""
        self._is_closing = True
        self._thread.join(3 * _CLOSING_S)

    async def _serve(self) -> None:
        application = web.Application(middlewares=[self._admit], client_max_size=MAX_REQUEST_BYTES)
        application.router.add_get("/api/stream", self._stream)
        application.router.add_post("/api/command", self._command)
        application.router.add_get("/{name:[a-z_.]*}", self._file)
        runner = web.AppRunner(application, access_log=None, logger=_QUIET)
        await runner.setup()
        await web.SockSite(runner, self._listener).start()
        while not self._is_closing:
            self._send_frame()
            await asyncio.sleep(FRAME_S)
        self._send_frame()
        await asyncio.sleep(FRAME_S if self.pages else 0)
        with contextlib.suppress(asyncio.TimeoutError):
            await asyncio.wait_for(asyncio.gather(*(page.link.close() for page in self.pages)), _CLOSING_S / 2)
        with contextlib.suppress(asyncio.TimeoutError):
            await asyncio.wait_for(runner.cleanup(), _CLOSING_S / 2)

    def _send_frame(self) -> None:
        try:
            self._board = self.subject.catch_up() if self.subject else None
        except Exception:
            _LOG.exception("the viewer could not show something")
        self._news.clear()
        for page in self.pages:
            page.has_news.set()

    @web.middleware
    async def _admit(self, request: web.Request, handler: Callable[[web.Request], Awaitable[Any]]) -> Any:
        bearer = request.headers.get("Authorization", "").removeprefix("Bearer ")
        tokens = (request.query.get("token", ""), request.cookies.get(self._cookie, ""), bearer)
        refusal = self._access.refusal(request.headers.get("Host", ""), request.headers.get("Origin"), tokens)
        return await handler(request) if refusal is None else _refuse(*refusal)

    async def _file(self, request: web.Request) -> web.Response:
        name = request.match_info["name"] or "index.html"
        if name not in self._files:
            return _refuse(404, "there is no such file")
        kind = _MEDIA_TYPES[name.rpartition(".")[2]]
        response = web.Response(body=self._files[name], content_type=kind, charset="utf-8", headers=_HEADERS)
        if self._access.token is not None:
            response.set_cookie(self._cookie, self._access.token, httponly=True, samesite="Strict")
        return response

    async def _command(self, request: web.Request) -> web.Response:
        if self._access.is_read_only:
            return _refuse(403, "the viewer is read-only")
        if request.content_type != "application/json":
            return _refuse(415, "a command is sent as application/json")
        try:
            command = json.loads(await request.read())
        except (ValueError, RecursionError):
            command = None
        if not isinstance(command, dict):
            return _refuse(400, "a command is a JSON object")
        try:
            if self.subject is None:
                raise Refusal("no mission is running")
            self.subject.obey(command)
        except Refusal as refusal:
            return web.json_response({"ok": False, "error": str(refusal)}, headers=_HEADERS)
        return web.json_response({"ok": True}, headers=_HEADERS)

    async def _stream(self, request: web.Request) -> web.StreamResponse:
        if len(self.pages) >= MAX_PAGES:
            return _refuse(503, f"{MAX_PAGES} pages are open, which is the limit")
        page = _Page(web.WebSocketResponse(compress=False, max_msg_size=1024))
        await page.link.prepare(request)
        self.pages.add(page)
        sending = asyncio.ensure_future(self._keep_informed(page, request))
        try:
            async for message in page.link:
                if message.type is WSMsgType.TEXT and message.data.isdecimal():
                    page.wanted_tick = int(message.data)
                    page.has_news.set()
        finally:
            self.pages.discard(page)
            sending.cancel()
        return page.link

    async def _keep_informed(self, page: _Page, request: web.Request) -> None:
        clock, spoke_at = asyncio.get_running_loop().time, 0.0
        try:
            while True:
                messages = self._messages_for(page) or (["{}"] if clock() - spoke_at >= _HEARTBEAT_S else [])
                for message in messages:
                    await asyncio.wait_for(page.link.send_str(message), _GIVE_UP_S)
                    spoke_at = clock()
                await page.has_news.wait()
                page.has_news.clear()
        except (asyncio.TimeoutError, ConnectionError):
            if request.transport is not None:
                request.transport.abort()

    def _messages_for(self, page: _Page) -> list[str]:
        board, messages = self._board, []
        if board is None:
            return []
        if page.board is not board:
            page.board, page.version, page.past, page.wanted_tick = board, 0, {}, None
            rights = b"true" if self._access.is_read_only else b"false"
            messages.append((board.opening[:-1] + b',"is_read_only":%s}' % rights).decode())
        span = (page.version, board.history.version)
        if span[0] != span[1]:
            if span not in self._news:
                self._news[span] = board.history.news_since(page.version).decode()
            page.version = span[1]
            messages.append(self._news[span])
        if page.wanted_tick is not None:
            before, page.past = page.past, board.history.state_at(page.wanted_tick)
            changed = json_object((key, value) for key, value in page.past.items() if before.get(key) != value)
            messages.append(json_object([("tick", b"%d" % page.wanted_tick), ("past", changed)]).decode())
            page.wanted_tick = None
        return messages


def _refuse(status: int, reason: str) -> web.Response:
    return web.json_response({"ok": False, "error": reason}, status=status, headers=_HEADERS)
