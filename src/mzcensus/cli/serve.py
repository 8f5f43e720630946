"""mzcensus serve."""

import os
import sys
import threading
from contextlib import suppress
from pathlib import Path
from typing import Annotated

import typer


def serve(
    paths: Annotated[
        list[Path] | None,
        typer.Argument(metavar="[PATH]...", help="Results, catalogues, or folders that hold them. Default: this one."),
    ] = None,
    port: Annotated[
        int | None, typer.Option(min=0, max=65535, help="Default: the first free one from 8765. 0 takes any.")
    ] = None,
    host: Annotated[
        str, typer.Option(help="The address to listen on. Any but this machine's own needs the token for everything.")
    ] = "127.0.0.1",
    allow_name: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="A further name by which others reach this machine.")
    ] = None,
    browser: Annotated[bool, typer.Option(help="Open the page, when started from a terminal on a desktop.")] = True,
) -> None:
    """Open results and catalogues in the browser, with search and a JSON API."""
    from mzcensus.web.app import create_app
    from mzcensus.web.server import access_for, address_of, listen, server_for

    access = access_for(host, allow_name or ())
    app = create_app(paths or [Path()], access=access)
    with listen(host, port) as listener, suppress(KeyboardInterrupt):
        address = f"{address_of(listener)}?token={access.token}"
        typer.echo(f"Serving {', '.join(map(str, app.state.site.folders.roots))}\n\n    {address}\n")
        if access.shared:
            typer.echo("Every request needs the token. The traffic is not encrypted, so use a network that you trust.")
        else:
            typer.echo("Only this machine can connect. Starting work and writing files need this address's token.")
        typer.echo("Ctrl+C stops the server.")
        if browser and _on_desktop():
            import webbrowser

            # On Linux every user can read the browser's command line, so the token stays out of it.
            page = address if sys.platform in ("win32", "darwin") else address_of(listener)
            threading.Thread(target=webbrowser.open, args=[page], daemon=True).start()
        server_for(app).run([listener])


def _on_desktop() -> bool:
    """Without a display, `webbrowser` would start a text browser in the server's own terminal."""
    display = sys.platform in ("win32", "darwin") or {"DISPLAY", "WAYLAND_DISPLAY"} & os.environ.keys()
    return bool(display) and sys.stdout.isatty()
