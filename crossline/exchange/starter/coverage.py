"""The trips that today's plan cannot make."""

import polars as pl

from crossline.exchange.starter.draft import Draft
from crossline.inputs.scenario.study import StudySetup
from crossline.model.assignment.problem import Problem
from crossline.words import first_few, listed

_KEYS = ["period", "origin", "destination"]
_MOST_NAMED = 8


def unserved_pairs(study: StudySetup, demand: pl.DataFrame) -> tuple[pl.DataFrame, list[str]]:
    """The period, origin and destination of each pair that expresses leave no path; and a warning.

    Passengers never double back, so two stations that share no stopping train may have none.
    """
    found = [demand.select(_KEYS).clear()]
    for period in study.periods():
        own = demand.filter(period=period)
        problem = Problem.build(study.scenario, study.network, own, period)
        if problem.today and (problem.today.skips or study.network.railway.walks) and own.height:
            from crossline.model.assignment.journeys import journeys  # Loads Numba.

            pairs = journeys(problem, problem.today).od_service.filter(pl.col("cost").is_null())
            found.append(pairs.with_columns(period=pl.lit(period)).select(_KEYS))
    unserved = pl.concat(found)
    warnings = [
        f"Today's plan has no path for some pairs of stations ({unserved.height:,} over all "
        f"periods), such as {origin} to {destination} in {period}, since passengers never double "
        "back. If they have trips, take a station off the skips of a service there."
        for period, origin, destination in unserved.head(1).iter_rows()
    ]
    return unserved, warnings


def stations_without_trains(draft: Draft) -> list[str]:
    """A warning of the stations at which today's plans do not call."""
    lacking: dict[tuple[str, ...], list[str]] = {}
    called = {p: {stop for s in draft.running(p) for stop in draft.stops(s)} for p in draft.periods}
    new = {station.name for station in draft.new_stations}
    for station in (station for station in draft.railway.stations if station not in new):
        if periods := tuple(period for period in called if station not in called[period]):
            lacking.setdefault(periods, []).append(station)
    gaps = "; ".join(
        f"at {_few(stations)} in {', '.join(periods)}" for periods, stations in lacking.items()
    )
    rare = [s.name for s in draft.services if set(s.rare) & called.keys() - s.today.keys()]
    cause = f" Trains that run less than once in two hours count as 0: {_few(rare)}." * bool(rare)
    return [
        f"Today's plan has no trains {gaps}.{cause} If passengers travel there, give another "
        "--period or --date, or add a train to current_plan."
    ] * bool(lacking)


def _few(names: list[str]) -> str:
    return listed(first_few(names, _MOST_NAMED))
