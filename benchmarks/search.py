"""How much of the best front's hypervolume each search reaches in 10,000 evaluations."""

from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from itertools import count, islice
from multiprocessing import get_context

import numpy as np

from benchmarks.common import BENGALURU, paper_problem, problems_of, table
from benchmarks.networks import synthetic_problem
from benchmarks.rivals import rival_front
from crossline.arrays import Floats
from crossline.model.assignment.evaluator import Evaluator
from crossline.model.assignment.outcome import assess
from crossline.model.assignment.problem import Problem
from crossline.search.cpso import run_cpso
from crossline.search.front import hypervolume, non_dominated
from crossline.search.solve import solve
from crossline.search.space import PlanSpace

FIRST_UNSEEN_SEED = 1000
"""The search's constants were chosen on networks with seeds below 26."""

SEEDS = range(10)
BUDGET = 10_000
FORMS = {"CPSO": {}, "without chaos": {"chaos": False}, "plain form": {"form": "plain"}}
METHODS = (*FORMS, "NSGA-II", "CMOPSO")


def generated(seed: int) -> Problem:
    """Even seeds have one branch and three services; odd ones have two and five."""
    branches, free_stops = ([3, 3], 7) if seed % 2 else ([4], 11)
    return synthetic_problem(seed, 10 + seed % 5, branches, free_stops)


def run() -> str:
    rows = []
    with ProcessPoolExecutor(mp_context=get_context("spawn")) as pool:
        for name, problem, exact in _cases():
            fronts = {m: list(pool.map(partial(found_front, problem, m), SEEDS)) for m in METHODS}
            found = np.vstack([front for runs in fronts.values() for front in runs])
            best = found[non_dominated(found)] if exact is None else exact
            shares = (
                [100 * hypervolume(front, best) / hypervolume(best, best) for front in runs]
                for runs in fronts.values()
            )
            rows.append((name, len(best), *(f"{np.median(s):.2f} ({min(s):.2f})" for s in shares)))
    return table(("case", "front", *METHODS), rows)


def _cases() -> Iterator[tuple[str, Problem, Floats | None]]:
    yield "paper", paper_problem(), exact_front(paper_problem())
    unseen = ((seed, exact_front(generated(seed))) for seed in count(FIRST_UNSEEN_SEED))
    for seed, front in islice(((seed, front) for seed, front in unseen if len(front)), 5):
        yield f"generated {seed}", generated(seed), front
    for period in ("am_peak", "midday"):
        if problem := problems_of(BENGALURU).get(period):
            yield f"Bengaluru {period}", problem, None


def exact_front(problem: Problem) -> Floats:
    outcomes = assess(problem, solve(problem.varied({"search.solver": "exact"})).plans)
    return np.array([(o.sdcmi, o.total_cost) for o in outcomes if o.feasible])


def found_front(problem: Problem, method: str, seed: int) -> Floats:
    evaluator, space = Evaluator(problem, hold_fixed=True), PlanSpace(problem)
    if method not in FORMS:
        return rival_front(method, evaluator, space, BUDGET, seed)
    settings = problem.scenario.search.model_copy(update={"seed": seed, **FORMS[method]})
    last = run_cpso(evaluator, space, settings)[-1]
    assert last.evaluations <= BUDGET
    return last.archive.front


if __name__ == "__main__":
    print(run())
