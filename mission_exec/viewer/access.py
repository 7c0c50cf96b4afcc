"""Who may look, and who may command. Another site must be able to do neither through the operator's browser."""

from __future__ import annotations

import hmac
import ipaddress
import secrets
import socket
from collections.abc import Iterable
from urllib.parse import urlsplit


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"


class Access:
    """Off loopback there is always a token: one is made up if none is given."""

    def __init__(self, host: str, token: str | None, is_read_only: bool) -> None:
        self.token = token or (None if is_loopback(host) else secrets.token_urlsafe(18))
        self.is_read_only = is_read_only
        self._host = host

    def refusal(self, host_header: str, origin: str | None, tokens: Iterable[str]) -> tuple[int, str] | None:
        """Return the HTTP status and the reason, for a request that is not to be served."""
        if not self._is_own_name(host_header):
            return 403, "this is not a name of the viewer's computer; use its address, or give the name with --host"
        if origin is not None and origin.lower().partition("://")[2] != host_header.lower():
            return 403, "the request comes from another origin"
        if self.token is not None and not any(map(self._is_token, tokens)):
            return 401, "the token is missing or wrong; open the address that the command printed"
        return None

    def _is_token(self, given: str) -> bool:
        return hmac.compare_digest(given.encode(errors="replace"), (self.token or "").encode(errors="replace"))

    def _is_own_name(self, host_header: str) -> bool:
        """Anyone can point a name of their own at this address. The port is free, for the sake of tunnels."""
        try:
            name = urlsplit(f"//{host_header}").hostname or ""
        except ValueError:
            return False
        if is_loopback(self._host) or is_loopback(name):
            return is_loopback(name)
        try:
            return bool(ipaddress.ip_address(name))
        except ValueError:
            own = socket.gethostname().lower()
            return name in (self._host.lower(), own, f"{own}.local")
