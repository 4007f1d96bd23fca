"""This code's speed against an earlier release's, which is taken from git. Each is run in turn."""

import os
import resource
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.common import BENGALURU, LONDON, table
from crossline.inputs.scenario.study import PAPER_CASE

RELEASE = "8b1604c"
ROOT = Path(__file__).parents[1]
SEPTA = LONDON.parents[2] / "samples" / "septa-2025.gtfs.zip"

# It may use only what both versions have.
_RATE = """
import sys, time
from pathlib import Path
from benchmarks.evaluator import solve
from benchmarks.common import problems_of
periods = problems_of(Path(sys.argv[1]))
problem = max(periods.values(), key=lambda each: each.demand.sum())
problem = problem.varied({"search.solver": "cpso", "choice.model": sys.argv[2]})
solve(problem.varied({"search.iterations": 1, "search.particles": 10}))
problem = problem.varied({"search.iterations": int(sys.argv[3])})
started = time.thread_time()
print(solve(problem).evaluations / (time.thread_time() - started))
"""


def run() -> str:
    with TemporaryDirectory() as folder:
        old = Path(folder)
        archive = subprocess.check_output(["git", "archive", RELEASE], cwd=ROOT)
        subprocess.run(["tar", "-x", "-C", old], input=archive, check=True)
        return f"{searches(old)}\n\n{whole_run(old)}"


def searches(old: Path) -> str:
    cases = [
        ("paper", PAPER_CASE, "mixed_logit", 100),
        ("paper", PAPER_CASE, "optimal_strategies", 100),
        ("Bengaluru", BENGALURU, "mixed_logit", 50),
        ("London", LONDON, "optimal_strategies", 20),
    ]
    if SEPTA.exists():
        _python(old, "-m", "flows.cli", "import-gtfs", str(SEPTA), "--out", str(old / "septa"))
        cases.append(("SEPTA, all free", old / "septa" / "scenario.yaml", "optimal_strategies", 6))
    rows = []
    for name, path, model, iterations in (case for case in cases if case[1].exists()):
        arguments = "-c", _RATE, str(path), model, str(iterations)
        rates = [[float(_python(tree, *arguments)) for tree in (old, ROOT)] for _ in range(2)]
        then, now = map(max, zip(*rates, strict=True))
        rows.append((name, model, f"{then:,.0f}", f"{now:,.0f}", f"{now / then:.2f}"))
    return table(("case", "model", f"plans a second, {RELEASE}", "now", "ratio"), rows)


def whole_run(old: Path) -> str:
    if not LONDON.exists():
        return "London is absent."
    seconds = []
    for n, tree in enumerate((old, ROOT)):
        plan = "-m", "flows.cli", "plan", "--data-dir", str(old / f"data{n}")
        _python(tree, *plan, str(tree / "crossline/examples/ring/scenario.yaml"), "--base-only")
        before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
        _python(tree, *plan, str(LONDON))
        seconds.append(sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before)
    header = (f"crossline plan on London, processor seconds, {RELEASE}", "now", "ratio")
    return table(header, [(*(f"{each:.0f}" for each in seconds), f"{seconds[1] / seconds[0]:.2f}")])


def _python(tree: Path, *arguments: str) -> str:
    own = os.environ | {"PYTHONPATH": str(tree)}
    command = [sys.executable, *arguments]
    return subprocess.check_output(command, cwd=tree, env=own, text=True, stderr=subprocess.DEVNULL)
