"""`crossline explore`: its time on London, and its first five against a listing of every plan."""

import multiprocessing
import resource
import time
from concurrent.futures import ProcessPoolExecutor
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from benchmarks.common import LONDON, RING, best_time, problems_of, table
from benchmarks.networks import grid_problem
from crossline.decisions.exploring.baseline import find_baseline
from crossline.decisions.exploring.links import links_to_explore
from crossline.decisions.exploring.narrowing import (
    ease_limits,
    laid,
    link_problem,
    with_short_turns,
)
from crossline.decisions.exploring.option import Option
from crossline.decisions.exploring.ranking import Ranking, rank_connections
from crossline.decisions.planning.workers import Threads
from crossline.inputs.demand.ridership import hourly_demand, read_ridership
from crossline.inputs.scenario.study import StudySetup, load_study
from crossline.model.assignment.constraints import CONSTRAINTS
from crossline.model.assignment.evaluator import Evaluator
from crossline.model.assignment.operation import Operation
from crossline.model.assignment.problem import Problem
from crossline.search.scope import Scope
from crossline.search.space import PlanSpace

_AT_ONCE = 4096


def run() -> str:
    return f"{first_five()}\n\n{london()}"


def first_five() -> str:
    cases = {f"synthetic grid, seed {seed}": _grid(seed) for seed in (1, 2)}
    cases |= {"ring": _read(RING)}
    rows = []
    for name, (study, demand) in cases.items():
        ranking = _rank(study, demand)
        whole = find_baseline(study, demand, ranking.period).problem
        listed = {o.link.place: list_every_plan(whole, o) for o in ranking.options if o.candidates}
        best = sorted((p for p in listed if listed[p]), key=lambda place: -listed[place][1])[:5]
        found = {o.link.place: o.best for o in ranking.options[:5] if o.best}
        same = sum(
            place == theirs and own.route.name == listed[theirs][0]
            for (place, own), theirs in zip(found.items(), best, strict=False)
        )
        gap = max(abs(own.net_saving - listed[place][1]) for place, own in found.items())
        rows.append((name, len(listed), f"{same} of {len(best)}", f"{gap:.2f}"))
    header = ("network", "connections", "same place and route", "largest error in a saving")
    return table(header, rows)


def list_every_plan(whole: Problem, option: Option) -> tuple[str, float] | None:
    """The best through service and its saving, over all frequencies. No free stop is skipped.

    Of the short turns and other fares that are there for comparison, it has those that were chosen.
    """
    problem = with_short_turns(ease_limits(link_problem(whole, option.link))[0])
    chosen = (
        [*option.best.without.plan.frequencies, *option.best.through.plan.frequencies]
        if option.best
        else []
    )
    routes = [
        r for r in problem.network.routes.values() if r.name in chosen or not r.for_comparison
    ]
    problem = laid(problem, problem.scenario, routes)
    evaluator, space = (
        Evaluator(problem, hold_fixed=True),
        PlanSpace(problem, Scope.of(problem.network, added=True)),
    )
    listed = [[0] if space.designed[n] else space.options(n) for n in range(space.services)]

    def cheapest(choices: list[Any]) -> float:
        genes, least = np.array(list(product(*choices))), np.inf
        for part in np.array_split(genes, len(genes) // _AT_ONCE + 1):
            plans = Operation(evaluator.rules, space.batch(part))
            over = sum(CONSTRAINTS[code].measure(plans) for code in ("line_capacity", "fleet"))
            if len(part := part[over == 0]):
                judged = evaluator.evaluate(space.batch(part))
                least = judged.operation.net_cost[~judged.violations.any(axis=1)].min(initial=least)
        return float(least)

    costs = {
        problem.network.varied[n]: cheapest([*listed[:n], space.options(n)[1:], *listed[n + 1 :]])
        for n in np.flatnonzero(space.designed)
    }
    if min(costs.values(), default=np.inf) == np.inf:
        return None
    return min(costs, key=costs.__getitem__), cheapest(listed) - min(costs.values())


def london() -> str:
    if not LONDON.exists():
        return "London is absent."
    from benchmarks.peers import Aequilibrae

    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as fresh:
        seconds, peak_kb, ranking = fresh.submit(_explore_london).result()
    problem = problems_of(LONDON)[ranking.period]
    one = best_time(Aequilibrae(problem, problem.today).assign, repeats=3)
    figures = {
        "connections": len(ranking.options),
        "candidates": f"{sum(len(option.candidates) for option in ranking.options):,}",
        "searched in full": sum(option.searched_in_full for option in ranking.options),
        "processor seconds": f"{seconds:.0f}",
        "AequilibraE, seconds an assignment": f"{one:.3f}",
        "as AequilibraE assignments": f"{seconds / one:,.0f}",
        "peak memory, GB": f"{peak_kb * 1024 / 1e9:.2f}",
    }
    return table(list(figures), [list(figures.values())])


def _explore_london() -> tuple[float, int, Ranking]:
    started = time.process_time()
    ranking = _rank(*_read(LONDON))
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return time.process_time() - started, peak, ranking


def _rank(study: StudySetup, demand: pl.DataFrame) -> Ranking:
    connections = links_to_explore(study, study.scenario.name)
    with Threads() as workers:
        return rank_connections(study, demand, study.periods()[:1], connections, workers)[0]


def _read(scenario: Path) -> tuple[StudySetup, pl.DataFrame]:
    study = load_study(scenario, designed=False)
    return study, hourly_demand(read_ridership(study), study.scenario)


def _grid(seed: int) -> tuple[StudySetup, pl.DataFrame]:
    """Three lines each way, with uneven demand."""
    problem, rng = grid_problem(3), np.random.default_rng(seed)
    problem = problem.varied({"limits.line_capacity": 16, "choice.transfer_extra_min": 5})
    pairs = [
        pair for pair in product(problem.network.railway.stations, repeat=2) if len({*pair}) > 1
    ]
    trips = rng.lognormal(0, 0.8, len(pairs)) * problem.scenario.train.capacity / 2
    demand = pl.DataFrame(pairs, ["origin", "destination"], orient="row")
    demand = demand.with_columns(trips_per_hour=trips, period=pl.lit(problem.period))
    return StudySetup(problem.scenario, problem.network, Path()), demand
