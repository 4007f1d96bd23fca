"""Plans evaluated a second, against AequilibraE's assignment of the same case, on one thread."""

import time
from collections.abc import Iterator
from itertools import count
from typing import get_args

import numpy as np

from benchmarks.common import BENGALURU, LONDON, best_time, paper_problem, problems_of, table
from benchmarks.peers import Aequilibrae
from crossline import Study, load
from crossline.model.assignment.evaluator import Evaluator
from crossline.model.assignment.problem import Problem
from crossline.network.plan import Plan, make_plan
from crossline.search.solve import solve
from crossline.search.space import PlanSpace
from schemas.scenario import ChoiceModel

_PEER_SECONDS = 0.05
"""A small assignment is repeated for this long."""


def run() -> str:
    paper = paper_problem()
    table_5 = make_plan(paper.network, {"urt": 16, "sr": 12, "through": 9}, {"through": "EGHI"})
    rows = list(_measure(paper, table_5, 10_000))
    if bengaluru := problems_of(BENGALURU).get("am_peak"):
        trains = {"purple": 12, "purple_short": 6, "green": 9, "yellow": 4, "through": 4}
        skips = {"through": ["Huskur Road", "Hongasandra", "Lalbagh"]}
        rows += _measure(bengaluru, make_plan(bengaluru.network, trains, skips), 1000)
    if london := problems_of(LONDON).get("am_peak"):
        trains = {**london.scenario.current_plan, "piccadilly_ealing": 4}
        rows += _measure(london, make_plan(london.network, trains), 200)
        rows += _from_python(london, trains)
    return table(("case", "model", "work", "µs a plan", "AequilibraE, µs", "times as fast"), rows)


def _from_python(problem: Problem, trains: dict[str, int]) -> Iterator[tuple[object, ...]]:
    """`Study.evaluate`, with other frequencies each time."""
    peer = Aequilibrae(problem, make_plan(problem.network, trains))
    for model in get_args(ChoiceModel):
        study, numbers = load(LONDON, {"choice.model": model}, lambda text: None), count(1)

        def evaluate(study: Study = study, numbers: Iterator[int] = numbers) -> None:
            study.evaluate(trains | {"piccadilly_ealing": next(numbers)})

        ours, theirs = best_time(evaluate), best_time(peer.assign, 3)
        figures = f"{1e6 * ours:,.1f}", f"{1e6 * theirs:,.0f}", f"{theirs / ours:,.0f}"
        yield "london", model, "study.evaluate, again", *figures


def _measure(problem: Problem, plan: Plan, size: int) -> Iterator[tuple[object, ...]]:
    peer = Aequilibrae(problem, plan)
    repeats = max(1, int(_PEER_SECONDS / best_time(peer.assign, 1)))

    def peer_seconds() -> float:
        return best_time(lambda: [peer.assign() for _ in range(repeats)], 3) / repeats

    for model in get_args(ChoiceModel):
        varied = problem.varied({"choice.model": model})
        for work, seconds in _seconds_a_plan(varied, plan, size):
            theirs = peer_seconds()
            figures = f"{1e6 * seconds:,.1f}", f"{1e6 * theirs:,.0f}", f"{theirs / seconds:,.0f}"
            yield problem.scenario.name, model, work, *figures
        if problem.scenario.name == "paper":
            exact = varied.varied({"search.solver": "exact"})
            seconds = best_time(lambda exact=exact: solve(exact), 3)
            worth = f"as long as {seconds / peer_seconds():,.0f} of its assignments"
            yield "paper", model, f"the certified front, in {seconds:.2f} s", "", "", worth


def _seconds_a_plan(problem: Problem, plan: Plan, size: int) -> Iterator[tuple[str, float]]:
    evaluator, space = Evaluator(problem, hold_fixed=True), PlanSpace(problem)
    anything = space.decode(np.random.default_rng(0).random((size, space.dimensions)))
    same_stops = anything.copy()
    same_stops[:, : space.services] = same_stops[:, : space.services].clip(
        space.floor, space.highest
    )
    same_stops[:, space.services :] = space.genes(evaluator.batch([plan]))[0, space.services :]
    for work, genes in (("only frequencies change", same_stops), ("random plans", anything)):
        batch = space.batch(genes)
        yield work, best_time(lambda batch=batch: evaluator.evaluate(batch), 3) / size

    swarm = problem.varied({"search.solver": "cpso"})
    solve(swarm.varied({"search.iterations": 2}))
    started, evaluations = time.thread_time(), solve(swarm).evaluations
    yield "a whole CPSO run", (time.thread_time() - started) / evaluations


if __name__ == "__main__":
    print(run())
