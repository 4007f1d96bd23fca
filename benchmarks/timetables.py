"""The share of front plans that have a timetable, and its time against the search's."""

import subprocess
import sys
import time
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from statistics import mean
from tempfile import TemporaryDirectory

from benchmarks.common import BENGALURU, LONDON, RING, problems_of, table
from crossline.decisions.planning.cases import Case, Variant
from crossline.decisions.planning.solving import solve_case
from crossline.inputs.scenario.study import PAPER_CASE
from crossline.operations.timetable.solve import make_timetable

SCENARIOS = (PAPER_CASE, BENGALURU, RING, LONDON)
CROWDED_LOOP = Path(__file__).parents[1] / "tests/data/faults/studies/slow-timetable/scenario.yaml"
VARIANTS: tuple[Variant, ...] = ("base", "no_through", "balanced_headway")
PLANS_A_PERIOD = 4
"""A run times the three picks of the base case and the recommended plan."""

HEADER = (
    "scenario",
    "case",
    "front plans",
    "with a timetable",
    "of these, with extra dwell",
    "impossible",
    "not found",
    "mean CPU s",
    "longest CPU s",
    f"{PLANS_A_PERIOD} timetables / one search",
)


def run() -> str:
    rows = [row for path in SCENARIOS if path.exists() for row in _measure(path)]
    return f"{table(HEADER, rows)}\n\n{crowded_loop()}"


def crowded_loop() -> str:
    """A small study, some of whose picks the solver cannot settle, against the paper's case."""
    _plan_seconds(PAPER_CASE)
    paper, loop = _plan_seconds(PAPER_CASE), _plan_seconds(CROWDED_LOOP)
    header = "paper, s", "crowded loop, s", "ratio", "target"
    figures = f"{paper:.0f}", f"{loop:.0f}", f"{loop / paper:.1f}", "at most 3"
    return f"`crossline plan --base-only`:\n\n{table(header, [figures])}"


def _plan_seconds(scenario: Path) -> float:
    with TemporaryDirectory() as data:
        command = "-m", "flows.cli", "plan", str(scenario), "--base-only", "--data-dir", data
        started = time.perf_counter()
        subprocess.run([sys.executable, *command], check=True, capture_output=True)
        return time.perf_counter() - started


def _measure(path: Path) -> Iterator[tuple[object, ...]]:
    """One row for each kind of case, over all periods."""
    problems = problems_of(path)
    # The first search compiles the kernels, which would flatter the ratio.
    period = next(iter(problems))
    solve_case(problems[period], Case(period, "no_through"))
    for variant in VARIANTS:
        searches, seconds, timetables = [], [], []
        for period, problem in problems.items():
            case, started = Case(period, variant), time.process_time()
            varied = problem.varied(case.overrides)
            plans = solve_case(varied, case).plans
            searches.append(time.process_time() - started)
            for plan in plans:
                started = time.process_time()
                timetables.append(make_timetable(varied.network, varied.scenario, plan))
                seconds.append(time.process_time() - started)
        status = Counter(timetable.status for timetable in timetables)
        yield (
            problem.scenario.name,
            variant,
            len(timetables),
            f"{status['checked']} ({status['checked'] / len(timetables):.0%})",
            sum(any(timetable.extra_dwell_s.values()) for timetable in timetables),
            status["impossible"],
            status["not_found"],
            f"{mean(seconds):.2f}",
            f"{max(seconds):.2f}",
            f"{PLANS_A_PERIOD * mean(seconds) / mean(searches):.2f}",
        )


if __name__ == "__main__":
    print(run())
