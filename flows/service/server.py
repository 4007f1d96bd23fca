"""Finding a Prefect server, or starting one on this machine."""

import os
import socket
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import httpx

from flows.service.processes import Process, failure, running
from schemas.errors import CrosslineError

HOST = "127.0.0.1"
_START_TIMEOUT_S = 300


def address_file(data_dir: Path) -> Path:
    """Where `crossline serve` leaves its API's address for other commands."""
    return data_dir / "prefect" / "api-url"


def configured_server() -> str | None:
    """PREFECT_API_URL, which must answer if it is set."""
    url = os.environ.get("PREFECT_API_URL", "").rstrip("/")
    if url and not answers(url):
        raise CrosslineError(
            f"PREFECT_API_URL is {url}, and no Prefect server answers there. Start it, or unset it."
        )
    return url or None


def served(data_dir: Path) -> str | None:
    """The API of the `crossline serve` that is running on this data folder, if one is."""
    file = address_file(data_dir)
    url = file.read_text(encoding="utf-8").strip() if file.is_file() else None
    return url if url and answers(url) else None


def answers(url: str) -> bool:
    """A server that asks for credentials is there all the same."""
    try:
        reply = httpx.get(f"{url}/health", timeout=10, trust_env=f"//{HOST}:" not in url)
    except (httpx.HTTPError, httpx.InvalidURL):
        return False
    return reply.status_code in (200, 401, 403)


def free_port(wanted: int = 0) -> int | None:
    """The wanted port if it is free. With 0, any free one."""
    with socket.socket() as probe:
        probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        try:
            probe.bind((HOST, wanted))
        except OSError:
            return None
        return int(probe.getsockname()[1])


@contextmanager
def starting_server(
    home: Path,
    port: int,
    data_dir: Path | None = None,
    hold: Sequence[int] = (),
    scenario: Path | None = None,
) -> Iterator[Callable[[], Process]]:
    """Start a server and point this process at it. Yields a function that waits until it is up.

    Only a server for a data folder has the UI, the scheduler and the `scenario`'s sketchpad.
    """
    url, log = f"http://{HOST}:{port}/api", home / "server.log"
    home.mkdir(parents=True, exist_ok=True)
    no_proxy = ",".join(
        filter(None, [os.environ.get("no_proxy") or os.environ.get("NO_PROXY"), HOST])
    )
    os.environ.update(PREFECT_HOME=str(home), PREFECT_API_URL=url, no_proxy=no_proxy)
    module = ["flows.service.web", str(port), *(str(path) for path in (data_dir, scenario) if path)]
    with running(module, log, hold=hold) as process:

        def wait() -> Process:
            deadline = time.monotonic() + _START_TIMEOUT_S
            while not answers(url):
                if process.poll() is not None or time.monotonic() > deadline:
                    raise failure("Prefect's server did not start", log)
                time.sleep(0.25)
            return process

        yield wait
