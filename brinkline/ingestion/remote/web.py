"""Downloading over HTTP(S). No message quotes httpx, whose errors and logs hold whole URLs."""

import logging
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from contextvars import ContextVar
from email.utils import parsedate_to_datetime
from functools import cache
from pathlib import Path
from urllib.parse import parse_qsl, unquote, urlsplit

import httpx

from brinkline.config.addresses import PLACEHOLDER, PUBLIC_PARAMETERS, is_web_url
from brinkline.config.secret import Secret, reveal
from brinkline.config.source import Source
from brinkline.errors import InputError
from brinkline.ingestion.remote.deadline import Trace, cutting_off
from brinkline.ingestion.remote.failures import FetchError, PassingError, RefusedError
from brinkline.ingestion.remote.transfer import write_limited

SEC_REQUESTS_PER_SECOND = 10
SILENCE_SECONDS = 60.0
MOST_REDIRECTS = 10
PASSING_STATUSES = (408, 425, 429, 500, 502, 503, 504)
CONDITIONS = {"etag": "if-none-match", "last-modified": "if-modified-since"}
LOGGERS = ("httpx", "httpcore.connection", "httpcore.http11", "httpcore.proxy", "httpcore.socks")

_is_downloading = ContextVar("is_downloading", default=False)
_last_request: dict[str, float] = {}
_tls_context = cache(httpx.create_ssl_context)


class Website:
    """A source's address and headers, with their environment variables filled in."""

    def __init__(self, source: Source) -> None:
        self._source = source
        self.template = reveal(Secret(source.path))
        if not is_web_url(self.template):
            raise InputError(f"{source.name} does not hold a valid http or https URL. Correct the variable.")
        if bool(source.each) != (PLACEHOLDER in self.template):
            raise InputError(f"{source.name}: `each` and a {{}} in the URL go together. Set both or neither.")
        self._headers = {name.lower(): reveal(value).strip() for name, value in source.headers.items()}
        if source.user_agent:
            self._headers["user-agent"] = reveal(source.user_agent).strip()
        for name, value in self._headers.items():
            if not (value.isascii() and value.isprintable()):
                raise InputError(f"{source.name}: the header {name} must be one line of ASCII. Correct it.")
        self.rate = source.requests_per_second
        if f".{urlsplit(self.template).hostname}".endswith(".sec.gov"):
            self.rate = min(self.rate, SEC_REQUESTS_PER_SECOND - 1)
            if not self._headers.get("user-agent"):
                raise InputError(
                    f"{source.name}: the SEC requires a User-Agent that says who is asking. "
                    'Add user_agent = "Your company you@example.com" to the block.'
                )

    @property
    def secrets(self) -> list[str]:
        parts = urlsplit(self.template)
        found = [parts.username or "", parts.password or ""]
        found += [value for name, value in parse_qsl(parts.query) if name not in PUBLIC_PARAMETERS]
        found += [word for value in self._headers.values() for word in value.split()]
        if self._source.path.startswith("env:"):
            found += parts.path.split("/")
        return [*found, *map(unquote, found)]

    def download(self, url: str, draft: Path, copy: Path, held: dict[str, str]) -> dict[str, str] | None:
        """Write `draft` and return the conditions for next time, or None if `held` says `copy` is current."""
        seconds = self._source.timeout_seconds
        try:
            with (
                _unlogged(),
                cutting_off(seconds) as trace,
                httpx.Client(verify=_tls_context(), timeout=min(seconds, SILENCE_SECONDS)) as client,
                closing(self._follow(client, httpx.URL(url), held, trace)) as response,
            ):
                if response.status_code == 304 and held:
                    return None
                _require_success(response)
                write_limited(response.iter_bytes(), draft, self._source.max_megabytes)
        except httpx.TimeoutException:
            raise PassingError("the server did not answer in time") from None
        except httpx.ConnectError as error:
            if "CERTIFICATE_VERIFY_FAILED" in str(error):
                raise FetchError("the server's certificate is not trusted (see SSL_CERT_FILE)") from None
            raise PassingError("the server cannot be reached") from None
        except httpx.HTTPError as error:
            raise PassingError(f"the answer was cut off or garbled ({type(error).__name__})") from None
        except (httpx.InvalidURL, UnicodeError):
            raise FetchError("the address, or one that it redirects to, is not valid") from None
        marks_end = "content-length" in response.headers or "transfer-encoding" in response.headers
        if not marks_end and copy.exists() and draft.stat().st_size < copy.stat().st_size:
            raise PassingError("the answer seems cut off: it states no length and is shorter than the last")
        found = {asked: response.headers.get(given, "") for given, asked in CONDITIONS.items()}
        return {name: value for name, value in found.items() if value and value.isascii()}

    def _follow(
        self, client: httpx.Client, first: httpx.URL, held: dict[str, str], trace: Trace
    ) -> httpx.Response:
        url, public = first, {"user-agent": self._headers.get("user-agent", "brinkline")} | held
        login = httpx.BasicAuth(first.username, first.password) if first.userinfo else None
        for _ in range(MOST_REDIRECTS + 1):
            is_own = url.host == first.host and url.port == first.port
            headers = public | self._headers if is_own else public
            request = client.build_request("GET", url, headers=headers, extensions={"trace": trace})
            wait_turn(url.host, self.rate)
            response = client.send(request, stream=True, auth=login if is_own else None)
            if not response.next_request:
                return response
            response.close()
            client.cookies.clear()
            if response.next_request.url.scheme not in (url.scheme, "https"):
                raise FetchError("the server redirects to an address that is not https")
            url = response.next_request.url
        raise FetchError(f"the server redirects more than {MOST_REDIRECTS} times")


def _require_success(response: httpx.Response) -> None:
    status = response.status_code
    cause = f"the server answered {status} {httpx.codes.get_reason_phrase(status)}".strip()
    if status in PASSING_STATUSES:
        raise PassingError(cause, _asked_pause(response.headers.get("retry-after", "")))
    if status != 200:
        raise (RefusedError if status in (401, 403) else FetchError)(cause)


def _asked_pause(retry_after: str) -> float:
    if retry_after.isdecimal():
        return float(retry_after)
    with suppress(ValueError, OverflowError):
        return parsedate_to_datetime(retry_after).timestamp() - time.time()
    return 0.0


def wait_turn(host: str, rate: float) -> None:
    if host in _last_request:
        time.sleep(max(0.0, _last_request[host] + 1 / rate - time.monotonic()))
    _last_request[host] = time.monotonic()


def _may_log(_: logging.LogRecord) -> bool:
    return not _is_downloading.get()


@contextmanager
def _unlogged() -> Iterator[None]:
    for name in LOGGERS:
        logging.getLogger(name).addFilter(_may_log)
    token = _is_downloading.set(True)
    try:
        yield
    finally:
        _is_downloading.reset(token)
