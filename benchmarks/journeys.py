"""Whole journeys from split or partial ridership, against the journeys that it was made from.

`python -m benchmarks.journeys`. Rows for other people's data are left out where it is absent.
"""

import datetime as dt
import resource
import sys
import time
from collections.abc import Iterator, Mapping
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import polars as pl

from benchmarks.common import BENGALURU, LONDON, RING, alone, table
from crossline import load
from crossline.decisions.planning.pipeline import build_problem
from crossline.exchange.gtfs.importing import import_feed
from crossline.exchange.starter.writing import write_starter
from crossline.inputs.demand.ridership import hourly_demand, read_ridership
from crossline.inputs.demand.rough_ways import RoughWays
from crossline.inputs.demand.synthetic import synthetic_taps
from crossline.inputs.demand.tap_writer import operator_files, write_taps
from crossline.inputs.scenario.study import EXAMPLES, StudySetup, load_study
from crossline.model.assignment.outcome import Assessment, assess
from crossline.model.assignment.problem import Problem
from crossline.network.plan import Plan

TUNNEL = EXAMPLES / "tunnel" / "scenario.yaml"
BAY = BENGALURU.parents[1] / "bay"
BY_OPERATOR = BAY.parent / "elizabeth" / "by-operator" / "scenario.yaml"
CALTRAIN_MEAN_KM = 36.3
"""From Caltrain's count of 2019."""

_RV_ROAD = "Rashtreeya Vidyalaya Road"
_BENGALURU_KEYS = {
    "choice.model": "optimal_strategies",
    "choice.transfer_extra_min": 5,
    "lines.purple.operator": "metro",
    "lines.green.operator": "metro",
}
_BENGALURU_PLAN = Plan({"purple": 12, "purple_short": 6, "green": 8, "yellow": 4, "through": 6})
_TUNNEL_PLAN = Plan({"lake": 3, "metro": 16, "cross_city": 6})
_DAY = [dt.date(2025, 3, 3)]

Problems = dict[str, Problem]


def run() -> str:
    speed = many_joins()  # First, since a child starts with its parent's peak memory.
    with TemporaryDirectory() as name:
        folder = Path(name)
        joined = [*split_bengaluru(folder), *tunnel_taps(folder)]
        totals = [*station_totals(LONDON, folder), *station_totals(BENGALURU, folder)]
        totals += caltrain(folder)
        chained = [row for case in (TUNNEL, RING, BENGALURU) for row in entries_alone(case, folder)]
    off = ("case", "period", "section loads off by", "changes off by")
    saving = ("case", "ridership", "period", "true saving", "not joined", "joined", "off by")
    return "\n\n".join((table(saving, joined), table(off, totals), table(off, chained), speed))


def many_joins() -> str:
    """London's four operators, joined at 56 places. It should take under a minute and 1.5 GB."""
    if not BY_OPERATOR.exists():
        return ""
    alone(_evaluated, BY_OPERATOR)  # Compiles the kernels.
    whole = BY_OPERATOR.parents[1] / "scenario.yaml"
    rows = [["whole journeys", *alone(_evaluated, whole)]]
    rows.append(["by operator, with 56 joins", *alone(_evaluated, BY_OPERATOR)])
    return table(("London in 2019", "trips an hour", "unserved", "processor s", "peak GB"), rows)


def _evaluated(scenario: Path) -> list[str]:
    """From the start of a process to today's plan judged. Past 4 GB or 10 minutes, it is ended."""
    resource.setrlimit(resource.RLIMIT_DATA, (4 << 30,) * 2)
    resource.setrlimit(resource.RLIMIT_CPU, (600,) * 2)
    study = load(scenario, warn=lambda text: None)
    unserved = study.evaluate(study.today()).unserved_trips
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    gigabytes = peak / (1e9 if sys.platform == "darwin" else 1e9 / 1024)
    trips = study.demand["trips_per_hour"].sum()
    return [f"{trips:,.0f}", f"{unserved:,.0f}", f"{time.process_time():.1f}", f"{gigabytes:.2f}"]


def split_bengaluru(folder: Path) -> Iterator[list[str]]:
    """The Yellow line as an operator of its own, with gates at RV Road."""
    if not BENGALURU.exists():
        return
    study = load_study(BENGALURU, _BENGALURU_KEYS)
    ridership = read_ridership(study)
    demand = hourly_demand(ridership, study.scenario)
    true, peaks = _problems(BENGALURU, _BENGALURU_KEYS), ("am_peak", "pm_peak")
    beyond = set(study.network.railway.lines["yellow"]) - {_RV_ROAD}
    starts, ends = (pl.col(end).is_in(beyond) for end in ("origin", "destination"))
    gate, entries, changes, shares = pl.lit(_RV_ROAD), [], [], []
    for operator, begins, finishes in (("yellow", starts, ends), ("metro", ~starts, ~ends)):
        ridership.counts.filter(begins | finishes).with_columns(
            origin=pl.when(begins).then("origin").otherwise(gate),
            destination=pl.when(finishes).then("destination").otherwise(gate),
        ).group_by(pl.col("day").alias("date"), "period", "origin", "destination").agg(
            pl.sum("trips")
        ).write_parquet(file := folder / f"{operator}.parquet")
        entries.append({"path": str(file), "operator": operator})
    for period in peaks:
        own, hours = demand.filter(period=period), study.scenario.periods[period].minutes / 60
        out, back, arrive = (
            float(own.filter(rows)["trips_per_hour"].sum())
            for rows in (
                starts & ~ends & (pl.col("destination") != _RV_ROAD),
                ~starts & ends & (pl.col("origin") != _RV_ROAD),
                starts & ~ends,
            )
        )
        there = {"station": _RV_ROAD, "period": period, "from": "yellow", "to": "metro"}
        changes.append(there | {"passengers": out * hours})
        changes.append(there | {"from": "metro", "to": "yellow", "passengers": back * hours})
        shares.append(there | {"share": out / arrive})
    keys = _BENGALURU_KEYS | {"demand": entries}
    added = _problems(BENGALURU, keys)
    for label, given in (("passengers each way", changes), ("one share", shares)):
        joined = _problems(BENGALURU, keys | {"joins.changes": given})
        for period in peaks:
            savings = _savings(_BENGALURU_PLAN, true[period], added[period], joined[period])
            yield ["Bengaluru", f"two tables, {label}", period, *savings]


def tunnel_taps(folder: Path) -> Iterator[list[str]]:
    """Three operators' synthetic taps. Street gates would miss a journey's first or last walk."""
    study, true = load_study(TUNNEL), _problems(TUNNEL)
    whole = hourly_demand(read_ridership(study), study.scenario)
    for label, demand in (("taps", whole), ("taps, end walks unseen", _ridden(study, whole))):
        entries = []
        for operator, file in operator_files(folder / "taps.parquet", study.scenario).items():
            write_taps(synthetic_taps(study, demand, _DAY, operator=operator), file)
            entries.append({"path": str(file), "operator": operator})
        added = _problems(TUNNEL, {"demand": entries})
        joined = _problems(TUNNEL, {"demand": entries, "joins.within_min": 30})
        for period in true:
            savings = _savings(_TUNNEL_PLAN, true[period], added[period], joined[period])
            yield ["tunnel", f"synthetic {label}", period, *savings]


def _ridden(study: StudySetup, demand: pl.DataFrame) -> pl.DataFrame:
    """Each journey from its first train to its last."""
    ways, arcs = RoughWays(study, None), study.network.railway.arcs
    rows = [
        (period, arcs[way[0]].start, arcs[way[-1]].end, trips)
        for period, origin, destination, trips in demand.rows()
        if (way := ways.arcs(ways.index[origin], ways.index[destination]))
    ]
    return pl.DataFrame(rows, demand.schema, orient="row")


def station_totals(scenario: Path, folder: Path) -> Iterator[list[str]]:
    """Each period's table is cut down to its totals and its mean trip."""
    if not scenario.exists():
        return
    keys = {"choice.model": "optimal_strategies"}
    entries, true = [], _problems(scenario, keys)
    for period, problem in true.items():
        trips = problem.demand * problem.scenario.periods[period].minutes / 60
        totals = {"entries": trips.sum(axis=1), "exits": trips.sum(axis=0)}
        file = folder / f"totals-{period}.csv"
        pl.DataFrame({"station": problem.network.railway.stations, **totals}).write_csv(file)
        km = pl.Series([arc.section.km for arc in problem.network.railway.arcs])
        mean_km = float((_today(problem)[0] * km).sum()) / problem.demand.sum()
        entries.append({"path": str(file), "period": period, "mean_km": float(mean_km)})
    estimated = _problems(scenario, keys | {"demand": entries, "days": {}})
    for period in true:
        yield [scenario.parent.name, period, *_errors(true[period], estimated[period])]


def caltrain(folder: Path) -> Iterator[list[str]]:
    """Its published totals for a whole day, against its published loads."""
    if not BAY.exists():
        return
    draft, _ = import_feed(BAY / "caltrain.gtfs.zip")
    scenario, period = write_starter(draft, folder / "caltrain").scenario, draft.first_period
    network = load_study(scenario).network
    stations = network.railway.stations
    counted = pl.read_csv(BAY / "caltrain-loads.csv")
    named = {
        name: next(s for s in stations if s.startswith(name.replace("Avenue", "Ave")))
        for name in counted["from"].unique()
    }
    pl.DataFrame({"alias": list(named), "station": list(named.values())}).write_csv(
        aliases := folder / "aliases.csv"
    )
    entry = {"path": str(BAY / "caltrain-totals.csv"), "shares": {period: 1}}
    keys = {"demand": [entry | {"mean_km": CALTRAIN_MEAN_KM}], "aliases": str(aliases)}
    # The whole day's trips need the whole day's services.
    keys[f"periods.{period}.current_plan"] = {
        name: 1 for name, route in network.routes.items() if not (route.through or route.designed)
    }
    problem = _problems(scenario, keys)[period]
    loads = _today(problem)[0] * problem.scenario.periods[period].minutes / 60
    railway = problem.network.railway
    (line,) = railway.lines.values()
    leaving = {
        (arc.start, line.index(arc.end) > line.index(arc.start)): loads[arc.index]
        for arc in railway.arcs
    }
    error = sum(
        abs(leaving[named[start], line.index(named[end]) > line.index(named[start])] - passengers)
        for start, end, passengers in counted.rows()
    )
    yield ["caltrain", "whole day", f"{error / counted['passengers'].sum():.1%}", "it has none"]


def entries_alone(scenario: Path, folder: Path) -> Iterator[list[str]]:
    """One synthetic day, on which a fifth of the cards do not come home."""
    if not scenario.exists():
        return
    keys = {"choice.model": "optimal_strategies"}
    study, file = load_study(scenario, keys), folder / "entries.parquet"
    demand = hourly_demand(read_ridership(study), study.scenario)
    write_taps(synthetic_taps(study, demand, _DAY, not_home=0.2), file)
    true = _problems(scenario, keys)
    chained = _problems(scenario, keys | {"demand": str(file), "days": {}})
    for period in true:
        case = f"{scenario.parent.name}, synthetic entries"
        yield [case, period, *_errors(true[period], chained[period])]


def _problems(scenario: Path, keys: Mapping[str, Any] | None = None) -> Problems:
    study = load_study(scenario, keys)
    demand = hourly_demand(read_ridership(study), study.scenario)
    return {period: build_problem(study, demand, period) for period in study.periods()}


def _savings(plan: Plan, *problems: Problem) -> list[str]:
    """An hour, against today's plan; and how far the last is from the first."""
    savings = []
    for problem in problems:
        assert problem.today
        today, through = assess(problem, [problem.today, plan])
        savings.append(today.total_cost - through.total_cost)
    return [*(f"{saving:,.0f}" for saving in savings), f"{savings[-1] / savings[0] - 1:+.1%}"]


def _today(problem: Problem) -> tuple[pl.Series, float]:
    """Each arc's load under today's plan, and the changes of train."""
    assert problem.today
    judged = Assessment(problem, [problem.today])
    return judged.section_demand(0)["trips_per_hour"], judged.outcomes()[0].transfers


def _errors(true: Problem, found: Problem) -> list[str]:
    (loads, changes), (found_loads, found_changes) = _today(true), _today(found)
    error = float((found_loads - loads).abs().sum()) / float(loads.sum())
    return [f"{error:.1%}", f"{found_changes / changes - 1:+.1%}"]


if __name__ == "__main__":
    print(run())
