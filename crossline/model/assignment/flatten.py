"""The event-activity network and the track as the flat arrays that the kernels take."""

from collections.abc import Mapping, Sequence
from functools import lru_cache
from itertools import product

import numpy as np

from crossline.model.kernels.types import Batch, Behaviour, Drives, Track
from crossline.network.events import Dwell
from crossline.network.network import Network
from crossline.network.plan import Plan
from crossline.network.trains import TrainKind
from schemas.scenario import Scenario

Place = tuple[str, str]
"""A service, and a station on its route."""


@lru_cache(maxsize=8)
def number_places(network: Network) -> Mapping[Place, int]:
    places = (
        (name, station)
        for name, route in network.routes.items()
        for station in dict.fromkeys(route.stations)
    )
    return {place: number for number, place in enumerate(places)}


def flatten_plans(network: Network, plans: Sequence[Plan]) -> Batch:
    places = number_places(network)
    frequencies = np.zeros((len(plans), len(network.routes)), np.int64)
    passes = np.zeros((len(plans), len(places)), bool)
    for row, plan in enumerate(plans):
        frequencies[row] = [plan.frequencies.get(name, 0) for name in network.routes]
        for name in plan.frequencies:
            passes[row, [places[name, station] for station in plan.skips.get(name, ())]] = True
    return Batch(frequencies, passes)


def flatten_drives(network: Network, scenario: Scenario) -> Drives:
    places, by_train = number_places(network), scenario.choice.fares_by == "train"
    numbers: list[tuple[int, ...]] = []
    amounts, run_from = [], [0]
    for index, key in enumerate(product(network.routes, (0, 1))):
        if not (run := network.events.runs.get(key)):
            run_from.append(len(numbers))
            continue
        tariff = scenario.lines[network.routes[run.service].fare_line]
        for drive, stand in zip(run.drives, run.stands, strict=True):
            stays_on = isinstance(stand, Dwell)
            following = run_from[-1] if drive is run.drives[-1] else len(numbers) + 1
            ends = (places[run.service, event.station] for event in (drive.start, drive.end))
            numbers.append((index // 2, drive.arc.index, following if stays_on else -1, *ends))
            amounts.append(
                (
                    drive.cruising_min,
                    drive.starting_min,
                    drive.braking_min,
                    stays_on * stand.minutes(),
                    by_train * tariff.base_fare,
                    by_train * tariff.fare_per_km * drive.arc.section.km,
                )
            )
        run_from.append(len(numbers))
    service, arc, following, start, end = np.array(numbers).T.copy()
    cruising, starting, braking, dwell, base, by_km = np.array(amounts, float).T.copy()
    over = np.full((len(network.routes), len(network.railway.arc_ends)), -1, np.int32)
    over[service, arc] = np.arange(len(arc))
    return Drives(
        service, arc, following, start, end,
        cruising, starting, braking, dwell, base, by_km, np.array(run_from), over,
    )  # fmt: skip


def flatten_track(network: Network, scenario: Scenario) -> Track:
    railway, by_line = network.railway, scenario.choice.fares_by == "line"
    tail, head = np.array([[railway.index[end] for end in ends] for ends in railway.arc_ends]).T
    first_walk = len(railway.arcs)
    arriving, leaving = (
        head.argsort(kind="stable"),
        np.lexsort((np.arange(len(tail)) < first_walk, tail)),
    )
    exits = np.empty_like(tail)
    exits[leaving] = np.arange(len(tail)) - np.searchsorted(tail[leaving], tail[leaving])
    walk_min = np.zeros((len(tail), exits.max() + 1))
    for change in network.events.changes:
        walk_min[change.arrives_by.index, exits[change.leaves_by.index]] = change.walk_min
    usual, operators = TrainKind.named(scenario, None), list(scenario.operators)
    rows = []
    for arc in railway.arcs:
        line = scenario.lines[arc.line]
        drive_min = sum(usual.drive_min(arc.section, line.speed_kmh))
        rough_min = drive_min + railway.dwell_s[arc.line, arc.start] / 60
        fares = by_line * arc.section.km * line.fare_per_km, by_line * line.base_fare
        rows.append((rough_min, operators.index(scenario.operator(arc.line)), *fares))
    rows += [(walk.minutes, -1, 0, 0) for walk in railway.walks for _ in range(2)]
    rough, operator, distance_fare, base_fare = np.array(rows, float).T.copy()
    return Track(
        tail=tail.copy(),
        head=head.copy(),
        arriving=arriving,
        arriving_from=np.searchsorted(head[arriving], np.arange(len(railway.stations) + 1)),
        exit=exits,
        walk_min=walk_min,
        rough_min=rough,
        operator=operator.astype(np.int64),
        distance_fare=distance_fare,
        base_fare=base_fare,
        toward=np.ascontiguousarray(railway.toward),
        first_walk=first_walk,
    )


def flatten_behaviour(scenario: Scenario) -> Behaviour:
    choice, minute = scenario.choice, float(scenario.costs.value_of_time)
    change_wait_weight = max(choice.transfer_penalty, choice.wait_weight)
    return Behaviour(
        minute_cost=minute,
        first_wait_cost=30 * minute * choice.wait_weight,
        change_wait_cost=30 * minute * change_wait_weight,
        walk_cost=minute * choice.transfer_penalty,
        change_cost=minute * choice.transfer_extra_min,
        way_spread=minute * choice.way_spread_min,
        max_transfers=choice.max_transfers,
        scale=float(choice.scale),
    )
