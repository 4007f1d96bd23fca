"""Synthetic taps from CSV to validated OD, against DuckDB just reading and sorting the file.

`python -m benchmarks.ingest [MILLIONS...]`. A hundred million taps need 10 GB of temporary disk.
"""

import datetime as dt
import resource
import sys
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path

import duckdb

from benchmarks.common import alone
from crossline.inputs.demand.ridership import hourly_demand, read_ridership
from crossline.inputs.demand.synthetic import synthetic_taps
from crossline.inputs.demand.tap_writer import write_taps
from crossline.inputs.scenario.study import EXAMPLES, load_study

_TAPS_A_DAY = 1_540_000
"""In the demo's day."""


def run(millions: Sequence[float] = (10, 100)) -> str:
    lines = [
        "| taps | DuckDB reads and sorts | CSV to validated OD | ratio | s a million taps "
        "| peak memory | seen before |",
        "|--:|--:|--:|--:|--:|--:|--:|",
    ]
    for size in millions:
        with tempfile.TemporaryDirectory() as folder:
            file = Path(folder) / "taps.csv"
            rows = alone(_write, file, size * 1e6)
            baseline = alone(_sort, file)
            seconds, peak, again = alone(_ingest, file)
        lines.append(
            f"| {rows:,} | {baseline:.1f} s | {seconds:.1f} s | {seconds / baseline:.2f} "
            f"| {1e6 * seconds / rows:.2f} | {peak / 1e9:.2f} GB | {again:.1f} s |"
        )
    return "\n".join(lines)


def _write(file: Path, taps: float) -> int:
    study = load_study()
    demand = hourly_demand(read_ridership(study), study.scenario)
    count = max(round(taps / 2e6), 1)
    days = [dt.date(2025, 3, 3) + dt.timedelta(day) for day in range(count)]
    scale = taps / count / _TAPS_A_DAY
    return write_taps(synthetic_taps(study, demand, days, scale=scale, whole_day=True), file)


def _sort(file: Path) -> float:
    with duckdb.connect(config={"temp_directory": str(file.parent / "spill")}) as connection:
        connection.execute("SET enable_progress_bar = false")
        start = time.perf_counter()
        connection.execute(
            "CREATE TABLE taps AS SELECT * FROM read_csv(?) ORDER BY card_id, time", [str(file)]
        )
        return time.perf_counter() - start


def _ingest(file: Path) -> tuple[float, int, float]:
    """Seconds, peak bytes, and seconds for a second ingest. Imports are not timed."""
    from crossline.inputs.demand.quality import require_quality, validate_ridership

    study = load_study(EXAMPLES / "paper" / "day.yaml", {"demand": str(file)})

    def timed() -> float:
        start = time.perf_counter()
        ridership = read_ridership(study, file.parent / "sources")
        require_quality(ridership, validate_ridership(study, ridership))
        hourly_demand(ridership, study.scenario)
        return time.perf_counter() - start

    first = timed()
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return first, peak * (1 if sys.platform == "darwin" else 1024), timed()


if __name__ == "__main__":
    print(run([float(size) for size in sys.argv[1:]] or (10, 100)))
