"""Listening on a port."""

import errno
import socket
from collections.abc import Iterable

import uvicorn
from fastapi import FastAPI

from mzcensus.errors import MzcensusError
from mzcensus.web.guard import Access, is_loopback

USUAL_PORTS = range(8765, 8785)
EVERY_ADDRESS = ("0.0.0.0", "::")


def access_for(host: str, names: Iterable[str] = ()) -> Access:
    """A further name means that others reach the server, if only through a proxy."""
    names = {name.lower() for name in names}
    if is_loopback(host.lower()) and not names:
        return Access()
    return Access(shared=True, names=frozenset({*names, host.lower(), socket.gethostname().lower()}))


def listen(host: str, port: int | None) -> socket.socket:
    """Without a port, the first of the usual ones that is free."""
    for own in USUAL_PORTS if port is None else [port]:
        try:
            return socket.create_server((host, own), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
        except (OSError, TypeError) as error:
            code = getattr(error, "errno", None)
            if code not in (errno.EADDRINUSE, errno.EACCES):
                raise MzcensusError(
                    f'--host "{host}": it is no address of this machine. Give 0.0.0.0 for all of them, or leave it out.'
                ) from error
    which = f"Port {port}" if port else f"Every port from {USUAL_PORTS[0]} to {USUAL_PORTS[-1]}"
    why = "in use, perhaps by another mzcensus serve" if code == errno.EADDRINUSE else "reserved by the system"
    raise MzcensusError(f"{which} is {why}. Choose another with --port, or give --port 0 for any free one.")


def address_of(listener: socket.socket) -> str:
    host, port = listener.getsockname()[:2]
    host = socket.gethostname() if host in EVERY_ADDRESS else f"[{host}]" if ":" in host else host
    return f"http://{host}:{port}/"


def server_for(app: FastAPI) -> uvicorn.Server:
    """Start it with `.run([listener])`. It logs no requests, since the first one holds the token."""
    quiet = {"log_level": "warning", "access_log": False, "server_header": False, "proxy_headers": False}
    return uvicorn.Server(uvicorn.Config(app, ws="none", timeout_graceful_shutdown=3, **quiet))  # type: ignore[arg-type]
