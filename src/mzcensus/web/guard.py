"""Who may ask the server for what.

A page on another site can make a browser send requests to this machine, under its own name (DNS rebinding) or ours.
The Host header gives the first away, and Origin or Sec-Fetch-Site the second. The token keeps out other users.
"""

import hmac
import ipaddress
import re
import secrets
from dataclasses import dataclass, field
from typing import Annotated

from fastapi import Depends, HTTPException, Request
from fastapi.security import HTTPBearer
from starlette.datastructures import MutableHeaders
from starlette.requests import HTTPConnection
from starlette.responses import JSONResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' data:; connect-src 'self'; "
    "base-uri 'none'; form-action 'self'; frame-ancestors 'none'"
)
HEADERS = {
    "Content-Security-Policy": POLICY,
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Cross-Origin-Opener-Policy": "same-origin",
    "Cache-Control": "no-cache",
}
NEEDS_TOKEN = (
    "This needs the token. Open the address that mzcensus serve printed when it started, "
    'or send the header "Authorization: Bearer TOKEN".'
)
MOST_BYTES = 2**22  # of a request's body
_HOST = re.compile(r"(?:\[([0-9a-f:.]+)\]|([a-z0-9._-]+))(?::\d{1,5})?")


def is_loopback(host: str) -> bool:
    return host == "localhost" or ((address := _address(host)) is not None and address.is_loopback)


@dataclass(frozen=True)
class Access:
    shared: bool = False  # other machines can connect, so reading needs the token too
    names: frozenset[str] = frozenset()  # that the server goes by, besides localhost and addresses
    token: str = field(default_factory=lambda: secrets.token_urlsafe(24), repr=False)

    @property
    def cookie(self) -> tuple[str, str]:
        """Browsers send a cookie to every port of a machine, so this one allows only reading, and hides the token."""
        digest = hmac.new(self.token.encode(), b"read", "sha256").hexdigest()
        return f"mzcensus-{digest[:8]}", digest[8:]

    def knows(self, host: str) -> bool:
        if (found := _HOST.fullmatch(host.lower())) is None:
            return False
        name = found[1] or found[2]
        return is_loopback(name) or name in self.names or (self.shared and _address(name) is not None)

    def may_write(self, request: HTTPConnection) -> bool:
        scheme, _, token = request.headers.get("authorization", "").partition(" ")
        return scheme.lower() == "bearer" and _same(token.strip(), self.token)

    def invited(self, request: HTTPConnection) -> bool:
        return _same(request.query_params.get("token", ""), self.token)

    def may_read(self, request: HTTPConnection) -> bool:
        name, value = self.cookie
        known = _same(request.cookies.get(name, ""), value)
        return not self.shared or known or self.invited(request) or self.may_write(request)


def require_token(request: Request, _: Annotated[object, Depends(HTTPBearer(auto_error=False))]) -> None:
    """A dependency for routes that start work, write files, or show more of the disk than results."""
    if not request.app.state.site.access.may_write(request):
        raise HTTPException(401, NEEDS_TOKEN, {"WWW-Authenticate": "Bearer"})


class Guard:
    """Middleware. Whatever a route declares, only GET and HEAD pass without the token."""

    def __init__(self, app: ASGIApp, access: Access) -> None:
        self.app, self.access = app, access

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "lifespan":
            return await self.app(scope, receive, send)
        if scope["type"] != "http":
            return await send({"type": "websocket.close"})
        request = HTTPConnection(scope)
        refusal = self._refusal(request)

        async def send_guarded(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                for name, value in HEADERS.items():
                    headers.setdefault(name, value)
                if self.access.shared and not refusal and self.access.invited(request):
                    headers.append("Set-Cookie", "=".join(self.access.cookie) + "; Path=/; HttpOnly; SameSite=Strict")
            await send(message)

        answer = JSONResponse({"detail": refusal[1]}, refusal[0]) if refusal else self.app
        return await answer(scope, receive, send_guarded)

    def _refusal(self, request: HTTPConnection) -> tuple[int, str] | None:
        headers, reads = request.headers, request.scope["method"] in ("GET", "HEAD")
        if not self.access.knows(host := headers.get("host", "")):
            return 421, "This server does not go by that name. Use its address, or start it with --allow-name NAME."
        origin = headers.get("origin", f"http://{host}").lower()
        foreign = headers.get("sec-fetch-site") in ("cross-site", "same-site")
        followed_link = reads and headers.get("sec-fetch-dest") == "document"
        if origin not in (f"http://{host.lower()}", f"https://{host.lower()}") or (foreign and not followed_link):
            return 403, "Pages of other sites may not use this server."
        if not (self.access.may_read(request) if reads else self.access.may_write(request)):
            return 401, NEEDS_TOKEN
        length = headers.get("content-length", "0")
        if "transfer-encoding" in headers or not (
            length.isdecimal() and len(length) < 10 and int(length) <= MOST_BYTES
        ):
            return 413, f"A request must state its length, and hold at most {MOST_BYTES:,} bytes."
        return None


def _same(given: str, secret: str) -> bool:
    return hmac.compare_digest(given.encode(errors="replace"), secret.encode())


def _address(host: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    try:
        return ipaddress.ip_address(host)
    except ValueError:
        return None
