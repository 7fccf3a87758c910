"""The environment variables that a run needs, set only while it lasts."""

import os
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from urllib.request import getproxies, getproxies_environment

LOOPBACK = "127.0.0.1"
AUTH_VARIABLE = "PREFECT_SERVER_API_AUTH_STRING"

NO_TELEMETRY = {
    "DO_NOT_TRACK": "1",
    "GX_ANALYTICS_ENABLED": "false",
    "PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY": "false",
    "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
    "PREFECT_TELEMETRY_ENABLE_RESOURCE_METRICS": "false",
}


@contextmanager
def variables_set(variables: Mapping[str, str]) -> Iterator[None]:
    before = {name: os.environ.get(name) for name in variables}
    os.environ.update(variables)
    try:
        yield
    finally:
        for name, value in before.items():
            if value is None:
                os.environ.pop(name, None)
            else:
                os.environ[name] = value


def telemetry_defaults() -> dict[str, str]:
    """The switches that turn telemetry off, less those that the user has set."""
    return {name: value for name, value in NO_TELEMETRY.items() if name not in os.environ}


def usable_proxies() -> dict[str, str]:
    """httpx makes no client at all beside a `socks://` or `socks4://` proxy, so it is asked as SOCKS5."""
    older = re.compile(r"^socks(4a?)?://", re.IGNORECASE)
    return {
        name: older.sub("socks5h://", value)
        for name, value in os.environ.items()
        if name.lower().endswith("_proxy") and older.match(value)
    }


def loopback_without_proxy(host: str = LOOPBACK) -> dict[str, str]:
    """Add loopback to the hosts that are reached directly. Other hosts keep their proxy."""
    # Python prefers the lower-case variable, and "*" means every host only when it stands alone.
    hosts = os.environ.get("no_proxy", os.environ.get("NO_PROXY", ""))
    if hosts == "*":
        return {}
    # Once any such variable is set, Python no longer asks Windows or macOS for the system's proxies.
    of_system = (
        {} if getproxies_environment() else {f"{scheme}_proxy": url for scheme, url in getproxies().items()}
    )
    return of_system | {"no_proxy": f"{hosts},{host}" if hosts else host}


def bypass_proxy_for(url: str) -> dict[str, str]:
    """If it is on loopback, which no proxy can reach."""
    host = re.match(r"\w+://(?:[^/]*@)?(127\.0\.0\.1|localhost)(?:[:/]|$)", url)
    return loopback_without_proxy(host[1]) if host else {}
