"""`crossline plan` from start to end, and where its time goes."""

import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory

import psutil

from benchmarks.common import BENGALURU, LONDON, RING, table
from crossline.inputs.scenario.study import PAPER_CASE
from crossline.outputs.report.page import render_report
from crossline.outputs.results.stored import StoredRun
from warehouse import Warehouse
from warehouse.reading import read_run

HEADER = (
    "scenario",
    "whole command, s",
    "peak GB, with Prefect's server",
    "searches, s",
    "report, s",
)


def run() -> str:
    return table(
        HEADER, [_measure(path) for path in (PAPER_CASE, RING, BENGALURU, LONDON) if path.exists()]
    )


def _measure(scenario: Path) -> tuple[object, ...]:
    with TemporaryDirectory() as data:
        seconds, peak = _command("plan", str(scenario), "--data-dir", data)
        stored = StoredRun(read_run(Warehouse(Path(data))))
    started = time.perf_counter()
    render_report(stored)
    parts = stored.tables["cases"]["seconds"].sum(), time.perf_counter() - started
    return stored.scenario.name, f"{seconds:.0f}", f"{peak / 1e9:.2f}", *(f"{s:.0f}" for s in parts)


def _command(*arguments: str) -> tuple[float, int]:
    """Its seconds, and the peak resident memory of all its processes together."""
    started, peak = time.perf_counter(), 0
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    command = psutil.Popen([sys.executable, "-m", "flows.cli", *arguments], **quiet)
    while command.poll() is None:
        with suppress(psutil.Error):
            family = [command, *command.children(recursive=True)]
            peak = max(peak, sum(process.memory_info().rss for process in family))
        time.sleep(0.1)
    if command.returncode:
        raise RuntimeError(f"crossline {' '.join(arguments)} failed")
    return time.perf_counter() - started, peak


if __name__ == "__main__":
    print(run())
