"""How much of the exhaustive front's hypervolume a search reaches when it chooses services too."""

from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context

import numpy as np

from benchmarks.common import paper_problem, table
from benchmarks.networks import design_problem
from benchmarks.search import FIRST_UNSEEN_SEED, SEEDS, exact_front, found_front
from crossline.model.assignment.problem import Problem
from crossline.search.front import hypervolume

METHODS = {"CPSO": SEEDS, "NSGA-II": SEEDS[:3]}


def every_service(problem: Problem) -> Problem:
    """The paper case with all ten services between its turnbacks, each optional."""
    ends = {"urt": ("A", "L"), "sr": ("C", "P")}
    services = {name: {"from": a, "to": b, "optional": True} for name, (a, b) in ends.items()}
    design = {"connections": "all", "short_turns": ["urt"]}
    return problem.varied({"services": services, "design": design, "current_plan": None})


def run() -> str:
    names, problems = zip(*_cases(), strict=True)
    rows = []
    with ProcessPoolExecutor(mp_context=get_context("spawn")) as pool:
        for name, problem, best in zip(
            names, problems, pool.map(exact_front, problems), strict=True
        ):
            row = [
                name,
                sum(route.designed for route in problem.network.routes.values()),
                len(best),
            ]
            for method, seeds in METHODS.items():
                fronts = pool.map(partial(found_front, problem, method), seeds)
                shares = [
                    100 * hypervolume(front, best) / hypervolume(best, best) for front in fronts
                ]
                row.append(f"{np.median(shares):.2f} ({min(shares):.2f})")
            rows.append(row)
    return table(("case", "designed services", "front", *METHODS), rows)


def _cases() -> Iterator[tuple[str, Problem]]:
    yield "paper", every_service(paper_problem())
    for seed in range(FIRST_UNSEEN_SEED, FIRST_UNSEEN_SEED + 5):
        loops = seed % 2 == 1
        yield f"generated {seed}{', with a loop' * loops}", design_problem(seed, loops)


if __name__ == "__main__":
    print(run())
