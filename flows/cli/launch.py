"""Running a flow from a terminal."""

import logging
import os
import signal
from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

from flows.cli.compiling import compile_for
from flows.cli.console import err, warn
from flows.progress import terminal

if TYPE_CHECKING:
    from crossline.inputs.scenario.study import StudySetup

_QUICK_READ_BYTES = 20_000_000


class _ProgressLines(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        if record.levelno >= logging.WARNING:
            warn(record.getMessage())
        else:
            err.print(record.getMessage(), style="dim", soft_wrap=True)


def run_flow(
    name: str, study: "StudySetup", data_dir: Path, verbose: bool, **parameters: Any
) -> str:
    """Run `flows.NAME.NAME`, with progress on standard error, and return the id that it stored."""
    from flows.service.one_off import prefect_server
    from warehouse import Warehouse

    root = Warehouse(data_dir).root
    if not verbose:
        for handler in ("CONSOLE", "DEBUG"):
            os.environ[f"PREFECT_LOGGING_HANDLERS_{handler}_LEVEL"] = "CRITICAL"
    terminal.addHandler(_ProgressLines())
    # Polars' handler has the system resume a wait after Ctrl+C, so Python would not notice it.
    signal.siginterrupt(signal.SIGINT, True)
    with err.status("Starting Prefect") as status, prefect_server(root) as wait_for_server:
        _try_small_files(study)
        flow: Callable[..., str] = getattr(import_module(f"flows.{name}"), name)
        if name != "ingest":
            compile_for(study)
        wait_for_server()
        status.update("Working")
        return _run(flow, **parameters, data_dir=str(root))


def _run(flow: Callable[..., str], **parameters: Any) -> str:
    """Prefect reads its settings on import, so none of this is imported before they are set."""
    from prefect import tags

    from flows.service.client import connected
    from flows.service.recovery import process_tag

    with connected(os.environ["PREFECT_API_URL"]), tags(process_tag()):
        try:
            return flow(**parameters)
        finally:
            _flush_prefect()


def _try_small_files(study: "StudySetup") -> None:
    """Report a fault in the files now, rather than after Prefect has started."""
    from crossline.inputs.demand.ridership import demand_files, read_ridership

    if sum(path.stat().st_size for path, _ in demand_files(study)) <= _QUICK_READ_BYTES:
        read_ridership(study, any_pair=True)


def _flush_prefect() -> None:
    """Send the last logs and events while a temporary server is still there to take them."""
    from prefect.events.worker import EventsWorker
    from prefect.logging.handlers import APILogWorker

    APILogWorker.drain_all()
    EventsWorker.drain_all()
