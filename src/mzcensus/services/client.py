"""HTTP as a shared public service asks for it: paced, retried with growing pauses, and never asked twice."""

import hashlib
import json
import os
import re
import ssl
import threading
from collections.abc import Callable, Mapping
from contextlib import suppress
from email.message import Message
from email.utils import parsedate_to_datetime
from http.client import HTTPException, HTTPResponse
from pathlib import Path
from time import monotonic, sleep, time
from typing import Any, TypeVar
from urllib.error import HTTPError
from urllib.parse import urlencode, urlsplit
from urllib.request import Request, urlopen

from mzcensus.errors import MzcensusError
from mzcensus.formats.atomic import replacing
from mzcensus.formats.mgf import one_line
from mzcensus.formats.user_cache import DAY, cache_folder, remove_older
from mzcensus.version import __version__

T = TypeVar("T")

TRIES = 5
TIMEOUT = 60.0  # seconds of silence; PubChem gives up by itself after 30
LONGEST_WAIT = 300.0  # that a service may ask for
LARGEST_ANSWER = 1 << 26
FRESH_DAYS = 30
PASSING = (408, 429, 500, 502, 503, 504)
_LOAD_PAUSES = {"Yellow": 1.0, "Red": 5.0, "Black": 30.0}  # by PubChem's header X-Throttling-Control

_ready: dict[str, float] = {}  # by host, when the next request may go: the limits hold for all clients together
_turn = threading.Lock()


class Refused(MzcensusError):
    """An answer that asking again would not change."""

    def __init__(self, message: str, status: int, body: bytes) -> None:
        super().__init__(message)
        self.status, self.body = status, body


class Client:
    def __init__(self, service: str, url: str, *, interval: float = 0.0) -> None:
        """Requests are at least `interval` seconds apart."""
        self.service, self.url, self.interval = service, url, interval
        if not re.fullmatch(r"https?://[\w.:\[\]-]+([/?][!-~]*)?", url, re.ASCII):
            raise MzcensusError(f'{service}: "{url}" is no web address. Write it like https://example.org/path.')
        try:
            self._host = f"{urlsplit(url).hostname}:{urlsplit(url).port}"
        except ValueError as error:
            raise MzcensusError(f'{service}: "{url}" is no web address ({error}). Check its host and port.') from error

    def request(
        self,
        path: str,
        read: Callable[[HTTPResponse], T],
        *,
        form: Mapping[str, str] | None = None,
        headers: Callable[[], Mapping[str, str]] = dict,
    ) -> T:
        """What `read` makes of the response. With a `form` it is a POST."""
        url, cause = self.url.rstrip("/") + "/" + path if path else self.url, ""
        body = urlencode(form).encode() if form else None
        for attempt in range(TRIES):
            self._wait_for_turn()
            sent = {"User-Agent": f"mzcensus/{__version__}", **headers()}
            try:
                with urlopen(Request(url, body, sent), timeout=TIMEOUT) as response:
                    self._heed(response.headers)
                    return read(response)
            except HTTPError as error:
                with error:
                    cause = self._passing_cause(url, error)
            except (OSError, HTTPException) as error:
                reason = getattr(error, "reason", error)
                cause = str(reason) or type(error).__name__
                if isinstance(error, ssl.SSLCertVerificationError) or isinstance(reason, ssl.SSLCertVerificationError):
                    cure = "If your network inspects traffic, name its certificate in SSL_CERT_FILE."
                    raise MzcensusError(f"{self.service}: {url} is not trusted ({cause}). {cure}") from error
            self.pause(2.0**attempt * (attempt < TRIES - 1))
        raise MzcensusError(
            f"{self.service}: {url} failed {TRIES} times ({cause}). Check the network, or try again later."
        )

    def json(self, path: str, form: Mapping[str, str] | None = None) -> Any:
        data = self.request(path, self._body, form=form, headers=lambda: {"Accept": "application/json"})
        try:
            return json.loads(data)
        except (ValueError, RecursionError) as error:
            raise self._unexpected() from error

    def remembered(self, question: str, ask: Callable[[], Any], parse: Callable[[Any], T]) -> T:
        """The parsed answer, from the cache while it is fresh. Only an answer that can be parsed is kept."""
        name = hashlib.sha256(f"{self.url.rstrip('/')} {question}".encode()).hexdigest()[:32]
        path, misshapen = cache_folder("answers") / f"{name}.json", (LookupError, TypeError, ValueError, AttributeError)
        with suppress(OSError, *misshapen):
            if time() - path.stat().st_mtime < FRESH_DAYS * DAY:
                return parse(json.loads(path.read_bytes()))
        try:
            found = parse(answer := ask())
        except misshapen as error:
            raise self._unexpected() from error
        with suppress(OSError, MzcensusError):  # a cache that cannot be written costs only time
            _keep(path, answer)
        return found

    def pause(self, seconds: float) -> None:
        """Hold back the next request."""
        with _turn:
            _ready[self._host] = max(_ready.get(self._host, 0), monotonic() + seconds)

    def _wait_for_turn(self) -> None:
        with _turn:
            wait = max(_ready.get(self._host, 0) - monotonic(), 0)
            if wait:
                sleep(wait)
            _ready[self._host] = monotonic() + self.interval

    def _heed(self, headers: Message) -> None:
        load = headers.get("X-Throttling-Control", "")
        self.pause(max((pause for colour, pause in _LOAD_PAUSES.items() if colour in load), default=0))

    def _passing_cause(self, url: str, error: HTTPError) -> str:
        cause = f"HTTP {error.code} {one_line(str(error.reason))[:80]}".strip()
        if error.code not in PASSING:
            said = b""
            with suppress(OSError, HTTPException):
                said = error.read(10_000)
            raise Refused(f"{self.service}: {url} was refused ({cause}). Check the address.", error.code, said)
        if (wait := _retry_after(error.headers.get("Retry-After", ""))) > LONGEST_WAIT:
            raise MzcensusError(f"{self.service}: it is busy ({cause}). Try again in {wait / 60:,.0f} minutes.")
        self._heed(error.headers)
        self.pause(wait)
        return cause

    def _body(self, response: HTTPResponse) -> bytes:
        data = response.read(LARGEST_ANSWER + 1)
        if len(data) > LARGEST_ANSWER:
            raise MzcensusError(f"{self.service}: its answer is over {LARGEST_ANSWER:,} bytes. Narrow the search.")
        if response.length:
            raise ConnectionError("the answer was cut short")
        return data

    def _unexpected(self) -> MzcensusError:
        return MzcensusError(
            f"{self.service}: the answer from {self.url} is not in the documented form. "
            "Check the address, and whether your network wants a login first."
        )


def base_url(given: str | None, variable: str, default: str) -> str:
    return given or os.environ.get(variable) or default


def _retry_after(text: str) -> float:
    """The header holds seconds or a date."""
    try:
        return float(text) if text.isdecimal() else parsedate_to_datetime(text).timestamp() - time()
    except (ValueError, OverflowError):
        return 0.0


def _keep(path: Path, answer: Any) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    with replacing(path) as file:
        json.dump(answer, file)
    if path.name.startswith("00"):  # now and then
        remove_older(path.parent, "*.json", FRESH_DAYS)
