"""Last checks on demand as a whole, for faults that no single file shows."""

import numpy as np
import polars as pl

from crossline.arrays import Floats
from crossline.inputs.scenario.study import StudySetup
from crossline.network.railway import Railway
from crossline.words import first_few, listed

OVERLOADED = 3.0
"""Passengers for each place in today's trains, on a section that nobody can go round."""
OVERLOADED_LOOPS = 1.5
"""The same, on average over the loops, where the shortest track is not everyone's way."""
NEARLY_EMPTY = 0.02
"""The same, on the fullest section."""
SKETCH_PAIRS = 5
"""Demand between fewer pairs of stations is a sketch, which is not meant to be complete."""
_NAMED = 8


def demand_doubts(study: StudySetup, counts: pl.DataFrame, demand: pl.DataFrame) -> list[str]:
    """`counts` are the trips of all days, and `demand` the trips an hour in each period."""
    found = _silent_stations(study, counts)
    for (period,), trips in demand.group_by("period", maintain_order=True):
        found += _out_of_scale(study, str(period), trips)
    return found


def _silent_stations(study: StudySetup, counts: pl.DataFrame) -> list[str]:
    if counts.head(100_000).n_unique(["origin", "destination"]) < SKETCH_PAIRS:
        return []
    lines, unbuilt = study.network.railway.lines, study.scenario.unbuilt_lines
    passed = _passed_today(study)
    built = dict.fromkeys(
        s for line, on in lines.items() if line not in unbuilt for s in on if s not in passed
    )
    send, receive = (set(counts[end].unique()) for end in ("origin", "destination"))
    found = []
    for does, stations in (
        ("starts or ends at", [s for s in built if s not in send and s not in receive]),
        ("starts at", [s for s in built if s not in send and s in receive]),
        ("ends at", [s for s in built if s in send and s not in receive]),
    ):
        if stations:
            named = listed(first_few(stations, _NAMED), "or")
            found.append(f"No trip in any period {does} {named}.")
    advice = "Check that no file is missing or cut short, and that no alias leads elsewhere."
    return [" ".join([*found, advice])] if found else []


def _passed_today(study: StudySetup) -> set[str]:
    """The stations that trains run through, but at which none calls in any period."""
    names = {
        name
        for period in study.scenario.periods
        for name, trains in study.scenario.today(period).items()
        if trains
    }
    routes = [route for name, route in study.network.routes.items() if name in names]
    calls = {s for route in routes for s in route.stations if s not in route.skips}
    return {station for route in routes for station in route.skips} - calls


def _out_of_scale(study: StudySetup, period: str, trips: pl.DataFrame) -> list[str]:
    """Compares the demand, on its shortest track, with the places in today's trains."""
    railway, places = study.network.railway, _places(study, period)
    if not (served := places > 0).any():
        return []
    loads = _track_loads(railway, trips) / study.scenario.demand_factor
    factors = np.divide(loads, places, out=np.zeros_like(loads), where=served)
    looped = np.array([arc.section.index in railway.on_loop for arc in railway.arcs])
    km = np.array([arc.section.km for arc in railway.arcs]) * (looped & served)

    def on(index: int) -> str:
        arc = railway.arcs[index]
        return (
            f"{loads[index]:,.0f} passengers an hour from {arc.start!r} to {arc.end!r}, where "
            f"today's trains have {places[index]:,.0f} places"
        )

    worst = int(np.argmax(factors * ~looped))
    if not (overloaded := not looped[worst] and factors[worst] > OVERLOADED):
        worst = int(np.argmax(factors))
    if overloaded or loads @ km > OVERLOADED_LOOPS * (places @ km):
        return [
            f"The demand of {period} is far more than today's trains could carry: {on(worst)}. "
            "If a table holds whole days, give its shares; if it holds several days, its "
            "divide_by. Otherwise check current_plan and the trains' capacity."
        ]
    whole = trips.height >= SKETCH_PAIRS or (loads.reshape(-1, 2).sum(axis=1) > 0).all()
    if whole and factors[worst] < NEARLY_EMPTY:
        return [
            f"The demand of {period} would leave today's trains nearly empty: at most "
            f"{on(worst)}. If a file is a sample, name its weight in columns. Otherwise check "
            "its divide_by and shares, and that it is not in thousands."
        ]
    return []


def _places(study: StudySetup, period: str) -> Floats:
    """An hour, on each arc."""
    places = np.zeros(len(study.network.railway.sections))
    for name, trains in study.scenario.today(period).items():
        if route := study.network.routes.get(name):
            for section in route.sections:
                places[section.index] += trains * route.train.capacity
    return np.repeat(places, 2)


def _track_loads(railway: Railway, trips: pl.DataFrame) -> Floats:
    """All pairs step along the shortest built track together. A walk ends a pair's count."""
    at, to = (
        trips[end].replace_strict(railway.index, return_dtype=pl.Int64).to_numpy()
        for end in ("origin", "destination")
    )
    riders, loads = trips["trips_per_hour"].to_numpy(), np.zeros(len(railway.arcs))
    ends = np.array([railway.index[arc.end] for arc in railway.arcs])
    while len(at):
        arcs = railway.toward[to, at]
        going = (arcs >= 0) & (arcs < len(ends))
        at, to, riders = ends[arcs[going]], to[going], riders[going]
        loads += np.bincount(arcs[going], riders, len(loads))
    return loads
