"""Everything that one machine needs: server, work pool, deployments and a worker."""

import os
import subprocess
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

from flows.service.deployments import POOL
from flows.service.processes import failure, run, running
from flows.service.server import address_file, configured_server, free_port, starting_server
from schemas.errors import CrosslineError

USUAL_PORT = 4200

Watched = dict[Path, "subprocess.Popen[bytes]"]
"""Running processes, by their logs."""


def run_service(
    data_dir: Path, deployments: str, port: int | None, on_ready: Callable[[str], None]
) -> None:
    """Serve until interrupted. `on_ready` gets the API's address."""
    home = address_file(data_dir).parent
    watched: Watched = {}
    with _only_service(home), ExitStack() as stack:
        if not configured_server():
            wait = stack.enter_context(starting_server(home, _port(port), "--ui"))
            watched[home / "server.log"] = wait()
        url, log = os.environ["PREFECT_API_URL"].rstrip("/"), home / "worker.log"

        file = home / "prefect.yaml"
        file.write_text(deployments, encoding="utf-8")
        run(["work-pool", "create", POOL, "--type", "process", "--overwrite"], log)
        run(["deploy", "--all", "--prefect-file", str(file)], log)
        worker = ["worker", "start", "--pool", POOL, "--install-policy", "never"]
        watched[log] = stack.enter_context(running(worker, log))

        address_file(data_dir).write_text(url, encoding="utf-8")
        stack.callback(address_file(data_dir).unlink, missing_ok=True)
        on_ready(url)
        _watch(watched)


@contextmanager
def _only_service(home: Path) -> Iterator[None]:
    home.mkdir(parents=True, exist_ok=True)
    try:
        lock = FileLock(home / "serve.lock").acquire(timeout=0)
    except Timeout:
        raise CrosslineError(f"'crossline serve' is already running on {home.parent}.") from None
    with lock:
        yield


def _port(wanted: int | None) -> int:
    port = free_port(wanted) if wanted else free_port(USUAL_PORT) or free_port()
    if not port:
        raise CrosslineError(f"Port {wanted} is in use. Choose another with --port.")
    return port


def _watch(watched: Watched) -> None:
    while True:
        for log, process in watched.items():
            if process.poll() is not None:
                raise failure(f"Prefect's {log.stem} stopped", log)
        time.sleep(0.5)
