"""Everything that one machine needs: server, work pool, deployments and a worker."""

import fcntl
import os
import subprocess
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from filelock import FileLock, Timeout

from flows.parameters import START_DIR
from flows.service.alerts import Alerts
from flows.service.client import connected
from flows.service.deployments import POOL
from flows.service.processes import PREFECT, Process, failure, run_prefect, running
from flows.service.recovery import WORKER, Recovery
from flows.service.server import (
    address_file,
    answers,
    configured_server,
    free_port,
    starting_server,
)
from schemas.errors import CrosslineError

USUAL_PORT = 4200
_SWEEP_S = 10
_QUICK_DEATH_S = 60
_MOST_QUICK_DEATHS = 3


def run_service(
    scenario: Path | None,
    data_dir: Path,
    deployments: str,
    port: int | None,
    alerts: Alerts,
    on_ready: Callable[[str], None],
) -> None:
    """Serve until interrupted. `on_ready` gets the API's address."""
    home = address_file(data_dir).parent
    with _only_service(home) as hold, ExitStack() as stack:
        server = None
        if not configured_server():
            starting = starting_server(home, _port(port), data_dir, hold, scenario)
            server = stack.enter_context(starting)()
        url = os.environ["PREFECT_API_URL"].rstrip("/")
        client = stack.enter_context(connected(url))
        _deploy(home, deployments)
        nightly = client.read_deployment_by_name("nightly/nightly").id
        recovery = Recovery(client, nightly, own_server=bool(server))
        recovery.before_worker_starts()

        address_file(data_dir).write_text(url, encoding="utf-8")
        stack.callback(address_file(data_dir).unlink, missing_ok=True)
        _Supervisor(home, hold, server, recovery, alerts).keep_working(lambda: on_ready(url))


def _deploy(home: Path, deployments: str) -> None:
    """Prefect imports from its working folder, so it works in ours, where no user's module is."""
    os.environ[START_DIR] = str(Path.cwd())
    file, log = home / "prefect.yaml", home / "worker.log"
    file.write_text(deployments, encoding="utf-8")
    run_prefect(["work-pool", "create", POOL, "--type", "process", "--overwrite"], log, home)
    run_prefect(["deploy", "--all", "--prefect-file", str(file)], log, home)


@dataclass
class _Supervisor:
    home: Path
    hold: list[int]
    server: Process | None
    recovery: Recovery
    alerts: Alerts

    def keep_working(self, on_ready: Callable[[], None] | None) -> None:
        """Start the worker again whenever it stops, unless it keeps doing so at once."""
        log, quick_deaths = self.home / "worker.log", 0
        start = ["worker", "start", "--pool", POOL, "--name", WORKER, "--install-policy", "never"]
        while quick_deaths < _MOST_QUICK_DEATHS:
            started = time.monotonic()
            try:
                with running([*PREFECT, *start], log, self.home, self.hold) as worker:
                    if on_ready:
                        on_ready()
                    self._watch(worker)
            finally:
                self._check(self.recovery.before_worker_starts)
            self.alerts.show("Prefect's worker stopped. Starting another.")
            quick_deaths = quick_deaths + 1 if time.monotonic() - started < _QUICK_DEATH_S else 0
            on_ready = None
        raise failure("Prefect's worker keeps stopping", log)

    def _watch(self, worker: Process) -> None:
        while worker.poll() is None:
            if self.server and self.server.poll() is not None:
                raise failure("Prefect's server stopped", self.home / "server.log")
            self._check(self.recovery.sweep)
            with suppress(subprocess.TimeoutExpired):
                worker.wait(_SWEEP_S)

    def _check(self, recover: Callable[[], None]) -> None:
        """No fault in looking after the runs may stop them. The next check tries again."""
        if not answers(str(self.recovery.client.api_url).rstrip("/")):
            return
        for step in (recover, lambda: self.alerts.review(self.recovery.nights_due())):
            try:
                step()
            except Exception as error:
                self.alerts.show_once(f"The runs could not be checked just now: {error!r}")


@contextmanager
def _only_service(home: Path) -> Iterator[list[int]]:
    """Yields a lock for the child processes to hold: a killed service's take a while to end."""
    home.mkdir(parents=True, exist_ok=True)
    try:
        lock = FileLock(home / "serve.lock").acquire(timeout=0)
    except Timeout:
        raise CrosslineError(f"'crossline serve' is already running on {home.parent}.") from None
    with lock, (home / "children.lock").open("w") as children:
        fcntl.flock(children, fcntl.LOCK_EX)
        yield [children.fileno()]


def _port(wanted: int | None) -> int:
    port = free_port(wanted) if wanted else free_port(USUAL_PORT) or free_port()
    if not port:
        raise CrosslineError(f"Port {wanted} is in use. Choose another with --port.")
    return port
