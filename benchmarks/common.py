"""What the benchmarks share."""

import multiprocessing
import time
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ProcessPoolExecutor
from functools import cache
from pathlib import Path
from typing import Any

from crossline import load
from crossline.inputs.scenario.study import EXAMPLES, PAPER_CASE
from crossline.model.assignment.problem import Problem

BENGALURU = Path(__file__).parents[2] / "shared" / "cases" / "bengaluru" / "scenario.yaml"
"""Real ridership that belongs to others. Its rows are left out where it is absent."""
LONDON = BENGALURU.parents[1] / "london" / "scenario.yaml"
RING = EXAMPLES / "ring" / "scenario.yaml"


@cache
def problems_of(scenario: Path) -> dict[str, Problem]:
    """Each period's problem, or none if the scenario is absent."""
    if not scenario.exists():
        return {}
    study = load(scenario, warn=lambda text: None)
    return {period: study._problem(period) for period in study.periods}


def paper_problem() -> Problem:
    return problems_of(PAPER_CASE)["am_peak"]


def best_time(work: Callable[[], object], repeats: int = 5) -> float:
    """The least processor time of several runs on this thread, after one to warm up."""
    work()
    times = []
    for _ in range(repeats):
        started = time.thread_time()
        work()
        times.append(time.thread_time() - started)
    return min(times)


def alone(function: Callable[..., Any], *arguments: object) -> Any:
    """In a process of its own, so that its peak memory is its own."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join(f"| {' | '.join(map(str, line))} |" for line in lines)
