"""An application under test: in this process, or on a loopback port for a browser."""

import threading
from contextlib import contextmanager

from fastapi.testclient import TestClient

from mzcensus.web.server import address_of, listen, server_for


def client_of(app, *, token=False):
    headers = {"Authorization": f"Bearer {app.state.site.access.token}"} if token else {}
    return TestClient(app, base_url="http://127.0.0.1:8765", headers=headers)


@contextmanager
def serving(app):
    """Gives the address, which ends in a slash."""
    with listen("127.0.0.1", 0) as listener:
        server, address = server_for(app), address_of(listener)
        thread = threading.Thread(target=server.run, args=[[listener]], daemon=True)
        thread.start()
        try:
            yield address
        finally:
            server.should_exit = True
            thread.join()
