"""Two searches on two threads against one, and one evaluation as the network grows."""

import ctypes
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from typing import get_args

from benchmarks.common import BENGALURU, paper_problem, problems_of, table
from benchmarks.networks import grid_problem
from crossline.model.assignment.outcome import assess
from crossline.model.assignment.problem import Problem
from crossline.network.plan import make_plan
from crossline.search.solve import solve
from schemas.scenario import ChoiceModel

_SIDES = (11, 16, 22, 31)


def run() -> str:
    problems = filter(None, [paper_problem(), problems_of(BENGALURU).get("am_peak")])
    threads = table(("case", "one thread, s", "two, s", "speed-up"), map(_threads, problems))
    return f"{threads}\n\n{grids()}"


def grids() -> str:
    jobs = [(side, model) for model in get_args(ChoiceModel) for side in _SIDES]
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
        sizes = list(pool.map(_one_evaluation, *zip(*jobs, strict=True)))
    return table(("model", "stations", "pairs", "CPU s", "µs a pair", "MB", "bytes a pair"), sizes)


def _threads(problem: Problem) -> tuple[object, ...]:
    seeded = [problem.varied({"search.seed": seed}) for seed in range(2)]
    solve(problem.varied({"search.iterations": 2}))
    seconds = []
    for threads in (1, 2):
        started = time.perf_counter()
        with ThreadPoolExecutor(threads) as pool:
            list(pool.map(solve, seeded))
        seconds.append(time.perf_counter() - started)
    one, two = seconds
    return problem.scenario.name, f"{one:.1f}", f"{two:.1f}", f"{one / two:.2f}"


def _one_evaluation(side: int, model: str) -> tuple[object, ...]:
    """From the problem to a plan's outcome, the search for ways included."""
    small, problem = (grid_problem(n).varied({"choice.model": model}) for n in (3, side))
    _evaluate(small)  # Loads the kernels before anything is measured.
    before, started = _restart_peak_memory(), time.process_time()
    _evaluate(problem)
    seconds, memory = time.process_time() - started, _memory("VmHWM") - before
    pairs = side**2 * (side**2 - 1)
    figures = f"{seconds:.2f}", f"{1e6 * seconds / pairs:.1f}", f"{memory / 1e6:.0f}"
    return model, side**2, f"{pairs:,}", *figures, f"{memory / pairs:.0f}"


def _evaluate(problem: Problem) -> None:
    assess(problem, [make_plan(problem.network, dict.fromkeys(problem.network.routes, 12))])


def _restart_peak_memory() -> int:
    ctypes.CDLL(None).malloc_trim(0)  # Or the evaluation would reuse freed pages unseen.
    Path("/proc/self/clear_refs").write_text("5")
    return _memory("VmRSS")


def _memory(field: str) -> int:
    """Bytes, as Linux counts them for this process."""
    status = dict(line.split(":", 1) for line in Path("/proc/self/status").read_text().splitlines())
    return 1024 * int(status[field].split()[0])


if __name__ == "__main__":
    print(run())
