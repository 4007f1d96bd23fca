"""Synthetic taps that must be joined, and entries alone, against as many plain taps.

`python -m benchmarks.chained_taps [MILLIONS]`. Each is read in a process of its own.
"""

import datetime as dt
import resource
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

from benchmarks.common import alone, table
from benchmarks.journeys import TUNNEL
from crossline.inputs.demand.ridership import hourly_demand, read_ridership
from crossline.inputs.demand.synthetic import synthetic_taps
from crossline.inputs.demand.tap_writer import operator_files, write_taps
from crossline.inputs.scenario.study import load_study

_DAYS = [dt.date(2025, 3, 3) + dt.timedelta(day) for day in range(5)]


def run(millions: float = 10) -> str:
    measured = {}
    for kind in ("plain", "joined", "entries alone"):
        with tempfile.TemporaryDirectory() as folder:
            rows, keys = alone(_write, kind, Path(folder), millions * 1e6)
            measured[kind] = rows, *alone(_read, keys, Path(folder))
    plain = measured["plain"][1] / measured["plain"][0]
    return table(
        ("taps", "rows", "processor time", "a row, against plain", "peak memory"),
        (
            (kind, f"{rows:,}", f"{s:.1f} s", f"{s / rows / plain:.2f}", f"{peak / 1e9:.2f} GB")
            for kind, (rows, s, peak) in measured.items()
        ),
    )


def _write(kind: str, folder: Path, taps: float) -> tuple[int, dict[str, Any]]:
    """The number of rows, and the scenario keys that read them."""
    study, path = load_study(TUNNEL), folder / "taps.csv"
    demand = hourly_demand(read_ridership(study), study.scenario)
    files = operator_files(path, study.scenario) if kind == "joined" else {None: path}
    not_home = 0.2 if kind == "entries alone" else None

    def write(days: list[dt.date], scale: float) -> int:
        return sum(
            write_taps(
                synthetic_taps(study, demand, days, scale=scale, operator=name, not_home=not_home),
                file,
            )
            for name, file in files.items()
        )

    rows = write(_DAYS, taps / len(_DAYS) / write(_DAYS[:1], 1))
    entries = [{"path": str(file), "operator": name} for name, file in files.items()]
    return rows, {"demand": entries} | ({"joins.within_min": 30} if kind == "joined" else {})


def _read(keys: dict[str, Any], folder: Path) -> tuple[float, int]:
    """Processor seconds from the files to the demand, and peak bytes. Imports are not timed."""
    import crossline.inputs.demand.taps  # noqa: F401

    study, start = load_study(TUNNEL, keys), time.process_time()
    hourly_demand(read_ridership(study, folder / "sources"), study.scenario)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return time.process_time() - start, peak * (1 if sys.platform == "darwin" else 1024)


if __name__ == "__main__":
    print(run(*map(float, sys.argv[1:2])))
