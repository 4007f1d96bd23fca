"""Assumed values, chosen so that today's plans fit them."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import combinations

import networkx as nx
import polars as pl

from crossline.exchange.starter.draft import Draft
from crossline.inputs.scenario.study import StudySetup
from crossline.model.assignment.problem import Problem
from crossline.network.railway import Section
from schemas.scenario import Limits

CAPACITY = 1000
"""Passengers in a train, unless the ridership needs more."""

_LINE_CAPACITY = 24


def fit_limits(draft: Draft) -> Limits:
    """Usual metro limits, widened wherever a plan of today goes beyond them."""
    free = [f for service in draft.services if not service.fixed for f in service.today.values()]
    floor = min([4, *free])
    turning: Counter[tuple[str, str]] = Counter()
    for service in draft.services:
        for period, trains in service.today.items() if service.start != service.end else ():
            turning.update({(period, service.start): trains, (period, service.end): trains})
            # Without through running, both halves of each train would turn there.
            turning.update({(period, station): 2 * trains for station in service.cut_at})
    return Limits(
        min_frequency=floor,
        line_capacity=_LINE_CAPACITY,
        min_headway_min=_minutes_between(_LINE_CAPACITY),
        max_headway_min=60 / floor,
        max_wait_min=30 / floor,
        turnback_min=min(2.0, _minutes_between(max(turning.values(), default=1))),
        headway_policy="overtaking" if any(_overtakes(draft)) else "unbalanced",
    )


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


def fit_capacity(study: StudySetup, demand: pl.DataFrame) -> int:
    """A train big enough that today's fullest one has a fifth of its places to spare."""
    from crossline.model.assignment.outcome import assess  # Loads Numba, which only this needs.

    scenario, load = study.scenario, 0.0
    for period in study.periods():
        problem = Problem.build(scenario, study.network, demand.filter(period=period), period)
        for outcome in assess(problem, [problem.today] if problem.today else []):
            load = max(load, *(service.peak_load_factor for service in outcome.services.values()))
    return max(CAPACITY, 100 * math.ceil(round(load * scenario.train.capacity) / 80))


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
    """With a fifth of the hour to spare, without which no delay would ever die out."""
    return math.floor(480 / trains) / 10
