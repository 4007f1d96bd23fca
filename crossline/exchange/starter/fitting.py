"""Assumed values, chosen so that today's plans fit them."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import combinations, product

import networkx as nx
import polars as pl

from crossline.exchange.starter.draft import Draft
from crossline.inputs.scenario.study import StudySetup
from crossline.model.assignment.problem import Problem
from crossline.network.railway import Section
from schemas.scenario import Limits

Place = tuple[str, str]
"""A station, and an operator there."""

CAPACITY = 1000
"""Passengers in a train, unless the ridership needs more."""

_LINE_CAPACITY = 24
_USED_MIN = 48
"""Of an hour. A fifth is to spare, without which no delay would ever die out."""
_USUAL_PLATFORMS = 2
_MOST_TRACKS = 50


def fit_limits(draft: Draft) -> Limits:
    """Usual metro limits, widened wherever a plan of today goes beyond them."""
    free = [f for service in draft.services if not service.fixed for f in service.today.values()]
    floor = min([4, *free])
    return Limits(
        min_frequency=floor,
        line_capacity=_LINE_CAPACITY,
        min_headway_min=_minutes_between(_LINE_CAPACITY),
        max_headway_min=60 / floor,
        max_wait_min=30 / floor,
        turnback_min=max(draft.standing.turn_min.values()),
        headway_policy="overtaking" if any(_overtakes(draft)) else "unbalanced",
    )


def fit_stations(draft: Draft) -> pl.DataFrame:
    """The stations table with `platforms` and `turnback_tracks`, never too few for today's trains.

    Only the stations where trains turn, and large ones, get a number.
    """
    platforms, turning = Counter(draft.standing.platforms), Counter(draft.standing.turning)
    limited = {key for key, count in platforms.items() if count > _USUAL_PLATFORMS}
    ends = set()
    for period, cut in product(draft.periods, (False, True)):
        minutes, tracks, calls = _station_use(draft, period, cut=cut)
        by_station: Counter[str] = Counter()
        for key, held in minutes.items():
            beside = math.ceil(calls[key] / _USED_MIN)
            busy = max(math.ceil(held / _USED_MIN), math.ceil(held / 60) + bool(tracks[key]))
            platforms[key] = max(platforms[key], tracks[key] + beside, busy)
            by_station[key[0]] += tracks[key]
        turning |= by_station
        limited |= set(+tracks)
        ends |= set(+by_station)
    built = {work.name for work in draft.works}
    rows = [
        (
            max(platforms[key], _USUAL_PLATFORMS) if key in limited else None,
            max(turning[key[0]], _USUAL_PLATFORMS) if key[0] in ends else None,
        )
        if line not in built
        else (None, None)
        for line, station in draft.stations.select("line", "station").iter_rows()
        for key in [(station, draft.operators[line])]
    ]
    schema = {"platforms": pl.Int32, "turnback_tracks": pl.Int32}
    return draft.stations.hstack(
        pl.DataFrame(rows, schema, orient="row").select(pl.all().clip(0, _MOST_TRACKS))
    )


def _station_use(
    draft: Draft, period: str, *, cut: bool
) -> tuple[dict[Place, float], Counter[Place], dict[Place, float]]:
    """The minutes that platforms are held, the tracks to turn on, and the minutes of other calls.

    If `cut`, today's through trains turn where they now run through. In a timetable, a train that
    comes back also waits for its own next trip: on average, half the interval.
    """
    minutes, calls = defaultdict[Place, float](float), defaultdict[Place, float](float)
    tracks, busy = Counter[Place](), busy_lines(draft)
    for service in draft.running(period):
        trains, turn_min = service.today[period], draft.standing.turn_min[service.operator or ""]
        ends = {service.start, service.end} if service.start != service.end else set()
        for arc in draft.both_ways(service):
            key = arc.end, draft.operators[arc.line]
            headway = _minutes_between(busy.get(arc.line, (_LINE_CAPACITY,))[0])
            if arc.end in ends or (cut and arc.end in service.cut_at):
                minutes[key] += trains * (turn_min + headway)
                waiting = 0 if service.one_way else 0.5
                tracks[key] += math.ceil(trains * turn_min / _USED_MIN + waiting)
            elif arc.end not in service.skips:
                held = trains * (draft.railway.dwell_s[arc.line, arc.end] / 60 + headway)
                minutes[key] += held
                calls[key] += held
    return minutes, tracks, calls


def busy_lines(draft: Draft) -> dict[str, tuple[int, float]]:
    """The capacity and minimum headway of each line that has more trains than the usual limit."""
    most: Counter[str] = Counter()
    for period in draft.periods:
        for section, trains in zip(
            draft.railway.sections, draft.section_trains(period), strict=True
        ):
            most[section.line] = max(most[section.line], trains)
    return {line: (f, _minutes_between(f)) for line, f in most.items() if f > _LINE_CAPACITY}


def fit_transfers(draft: Draft) -> int:
    """The changes that the most awkward trip needs today, within 2 to 6."""
    changes = [2]
    for period in draft.periods:
        stops = {service.name: set(draft.stops(service)) for service in draft.running(period)}
        walks = [{walk.start, walk.end} for walk in draft.walks]
        near = {name: own.union(*(w for w in walks if w & own)) for name, own in stops.items()}
        meets = nx.Graph((a, b) for a, b in combinations(stops, 2) if near[a] & stops[b])
        changes += [max(far.values()) for _, far in nx.all_pairs_shortest_path_length(meets)]
    return min(6, max(changes))


def fit_capacities(study: StudySetup, demand: pl.DataFrame) -> dict[str | None, int]:
    """For each kind of train, a size at which today's fullest has a fifth of its places free."""
    from crossline.model.assignment.outcome import assess  # Loads Numba, which only this needs.

    sizes: dict[str | None, int] = {}
    for period in study.periods():
        problem = Problem.build(study.scenario, study.network, demand.filter(period=period), period)
        for outcome in assess(problem, [problem.today] if problem.today else []):
            for name, service in outcome.services.items():
                train = study.network.routes[name].train
                needed = 100 * math.ceil(round(service.peak_load_factor * train.capacity) / 80)
                sizes[train.name] = max(sizes.get(train.name, CAPACITY), needed)
    return sizes


def _overtakes(draft: Draft) -> Iterator[bool]:
    """For each section, whether today's expresses may gain more than its headways can absorb."""
    railway, busy = draft.railway, busy_lines(draft)
    gain_min = {
        service.name: sum(
            (railway.dwell_s[arc.line, arc.end] + draft.speeds_kmh.get(arc.line, 60) / 3.6) / 60
            for arc in draft.arcs[service.name]
            if arc.end in service.skips
        )
        for service in draft.services
    }
    for period in draft.periods:
        sharing: dict[Section, dict[str, int]] = defaultdict(dict)
        for service in draft.running(period):
            for arc in draft.arcs[service.name]:
                sharing[arc.section][service.name] = service.today[period]
        for section, own in sharing.items():
            total = sum(own.values())
            headway = _minutes_between(busy.get(section.line, (_LINE_CAPACITY,))[0])
            gains = sum(min(f, total - f) * gain_min[name] for name, f in own.items())
            yield total * headway + gains > 60


def _minutes_between(trains: int) -> float:
    return math.floor(10 * _USED_MIN / trains) / 10
