"""Synthetic gate taps that give back a scenario's demand.

Faulty rows come on top of the trips, on cards of their own, so rejecting them loses no trip.
"""

import datetime as dt
from collections.abc import Iterator
from itertools import groupby, pairwise

import numpy as np
import polars as pl
from numpy.typing import NDArray

from crossline.inputs.demand.counting import minute_periods
from crossline.inputs.demand.operators import stations_of, walk_minutes
from crossline.inputs.demand.rough_ways import RoughWays
from crossline.inputs.scenario.study import StudySetup
from schemas.errors import InputError
from schemas.scenario import MINUTES_A_DAY, clock_minutes

WEEKDAY_PROFILE = (15, 60, 100, 55, 30, 35, 40, 40, 35, 35, 50, 85, 85, 45, 25, 20, 12, 4)
"""Made-up trips in each hour of a weekday from 06:00, as a percentage of the morning peak's."""
MAX_TRIPS_A_DAY = 20_000_000

_DAY_S = 86_400
_REST_MIN = 40
_NOT_RAIL_SHARE = 0.02
_FIRST_CARD = 9_000_000_000


def synthetic_taps(
    study: StudySetup,
    demand: pl.DataFrame,
    days: list[dt.date],
    *,
    scale: float = 1,
    faults: float = 0.02,
    whole_day: bool = False,
    seed: int = 0,
    operator: str | None = None,
    not_home: float | None = None,
) -> Iterator[pl.DataFrame]:
    """Each day's `card_id`, `time`, `station` and `direction`, in order of time.

    `demand` is as `hourly_demand` gives it, and `faults` the share of rows that are faulty.
    With `operator`, each has gates of its own and these are that one's; the seed decides the cards.
    With `not_home`, there are entries alone, and all but that share of the cards come home.
    """
    random, ways = np.random.default_rng(seed), RoughWays(study, None)
    flows = _flows(study, demand, whole_day).with_columns(
        pl.col("trips") * scale, pl.col("origin", "destination").cast(pl.Enum(ways.stations))
    )
    if not 1 <= (total := float(flows["trips"].sum())) <= MAX_TRIPS_A_DAY:
        raise InputError(
            f"That is {total:,.2f} trips a day. Choose a scale that gives from 1 to "
            f"{MAX_TRIPS_A_DAY:,}."
        )
    ends = ("entry", "exit") if not_home is None else ("entry",)
    for number, day in enumerate(days):
        trips = _trips(study, flows, random)
        if not_home is not None:
            trips = _with_way_home(study, trips, not_home, ways, random)
        legs = _legs(study, trips, ways, operator is not None, random)
        if not_home is None:
            legs = legs.with_columns(card=_cards(study, legs, random)[legs["card"]])
        # Each day's cards differ from the next's, so that no night journeys can interleave.
        first = _FIRST_CARD + number % 3 * 20 * MAX_TRIPS_A_DAY
        taps = _taps(legs.with_columns(pl.col("card") + first), ends)
        spare = legs.with_columns(card=pl.int_range(pl.len()) + first + 2 * MAX_TRIPS_A_DAY)
        extra = _faulty(study, taps, spare, faults / (1 - faults) * taps.height, random)
        aside = _sample(taps, _NOT_RAIL_SHARE * taps.height, random)
        aside = aside.with_columns(direction=pl.lit("top-up"), time=pl.col("time") - 20)
        midnight = (day - dt.date(1970, 1, 1)).days * _DAY_S
        yield (
            pl.concat([taps, *extra, aside])
            .filter(operator=operator or "")
            .sort("time", maintain_order=True)
            .select(
                card_id=pl.col("card").cast(pl.String),
                time=((pl.col("time") + midnight) * 1000).cast(pl.Datetime("ms")),
                station="station",
                direction="direction",
            )
        )


def _flows(study: StudySetup, demand: pl.DataFrame, whole_day: bool) -> pl.DataFrame:
    """The `trips` of each pair that enter in the `minutes` from `start`."""
    taken = minute_periods(study.scenario)
    if overlap := next((names for names in taken if len(names) > 1), None):
        raise InputError(
            f"The periods {' and '.join(overlap)} overlap, so no taps can give back both."
        )

    def during(rates: pl.DataFrame, start: int, minutes: int, share: float = 1) -> pl.DataFrame:
        trips = pl.col("trips_per_hour") * share * minutes / 60
        return rates.select("origin", "destination", trips=trips, start=start, minutes=minutes)

    by_period = {name: demand.filter(period=name) for name in study.scenario.periods}
    flows = [
        during(by_period[name], period.start_min, period.minutes)
        for name, period in study.scenario.periods.items()
    ]
    busiest = max(by_period, key=lambda name: float(by_period[name]["trips_per_hour"].sum()))
    outward, homeward = by_period[busiest], by_period[busiest]
    homeward = homeward.rename({"origin": "destination", "destination": "origin"})
    if study.scenario.periods[busiest].start_min >= 13 * 60:
        outward, homeward = homeward, outward
    for hour, percent in enumerate(WEEKDAY_PROFILE, 6) if whole_day else ():
        if not any(taken[60 * hour : 60 * hour + 60]):
            turned = min(max((hour - 8) / 9, 0), 1)
            flows.append(during(outward, 60 * hour, 60, percent / 100 * (1 - turned)))
            flows.append(during(homeward, 60 * hour, 60, percent / 100 * turned))
    return pl.concat(flows)


def _trips(study: StudySetup, flows: pl.DataFrame, random: np.random.Generator) -> pl.DataFrame:
    """`origin`, `destination`, `entry` in seconds from midnight, and a `card` for each."""
    # Fractions of a trip are carried from one pair to the next, so the total comes out right.
    reached = np.floor(np.cumsum(flows["trips"].to_numpy()).round(6) + random.random())
    trips = flows[np.repeat(np.arange(flows.height), np.diff(reached, prepend=0).astype(int))]
    clock = 60 * trips["start"].to_numpy() + random.integers(60 * trips["minutes"].to_numpy())
    trips = trips.select("origin", "destination", entry=_in_service_day(study, clock))
    return trips.sort("entry", maintain_order=True).with_columns(card=pl.int_range(pl.len()))


def _in_service_day(study: StudySetup, clock: NDArray[np.int64]) -> NDArray[np.int64]:
    day_starts = 60 * (clock_minutes(study.scenario.day_starts) % MINUTES_A_DAY)
    return (clock - day_starts) % _DAY_S + day_starts


def _with_way_home(
    study: StudySetup,
    trips: pl.DataFrame,
    not_home: float,
    ways: RoughWays,
    random: np.random.Generator,
) -> pl.DataFrame:
    """Each card also makes its trip the other way, earlier or later, outside the periods.

    Of those that do not come home, half make no other trip. The rest make one that ends the day
    away from where it began.
    """
    free = np.flatnonzero([not periods for periods in minute_periods(study.scenario)])
    if not free.size:
        raise InputError(
            "The periods fill the whole day, so a way home would add to their demand. "
            "Leave some hours outside them."
        )
    free = free[free >= 5 * 60] if (free >= 5 * 60).sum() > 4 * 60 else free
    entry, when = trips["entry"].to_numpy(), np.full(trips.height, -1)
    pairs = trips.select(pl.col("origin", "destination").to_physical()).to_numpy().T
    apart = _rest_s(study) + 120 * ways.minutes[*pairs]
    for _ in range(20):
        todo = np.flatnonzero(when < 0)
        clock = 60 * random.choice(free, todo.size) + random.integers(60, size=todo.size)
        drawn = _in_service_day(study, clock)
        when[todo] = np.where(np.abs(drawn - entry[todo]) > apart[todo], drawn, -1)
    fate, other = random.random(trips.height), random.permutation(trips.height)
    astray, later = pl.Series(fate < not_home), pl.Series(when > entry)
    back = trips.with_columns(
        origin=pl.when(astray & ~later).then(trips["destination"][other]).otherwise("destination"),
        destination=pl.when(astray & later).then(trips["origin"][other]).otherwise("origin"),
        entry=when,
    )
    made = pl.Series((fate >= not_home / 2) & (when >= 0))
    return pl.concat([trips, back.filter(made, pl.col("origin") != pl.col("destination"))])


def _rest_s(study: StudySetup) -> float:
    """A card's journeys are further apart than this, so that none looks like a change."""
    return 60 * max(study.scenario.joins.within_min or 0, _REST_MIN) + 1


def _legs(
    study: StudySetup,
    trips: pl.DataFrame,
    ways: RoughWays,
    gates: bool,
    random: np.random.Generator,
) -> pl.DataFrame:
    """From gate to gate: `card`, `operator`, `origin`, `destination`, `entry` and `exit`."""
    pairs = trips.select("origin", "destination").unique(maintain_order=True)
    rows = [
        (origin, destination, *leg)
        for origin, destination in pairs.rows()
        for leg in _between_gates(study, ways, origin, destination, gates)
    ]
    texts = dict.fromkeys(("operator", "start", "end"), pl.String())
    schema = pl.Schema({**pairs.schema, **texts, "walk_s": pl.Float64(), "ride_s": pl.Float64()})
    parts = pl.DataFrame(rows, schema, orient="row")
    legs = trips.with_row_index("trip").join(parts, on=pairs.columns, maintain_order="left_right")
    inside = legs["ride_s"].to_numpy() + 60 + random.gamma(3, 70, legs.height)
    inside = np.minimum(inside, 60 * study.scenario.quality.max_journey_min).astype(np.int64)
    between = legs["walk_s"].to_numpy() + random.integers(30, 150, legs.height)
    starts = legs["trip"].is_first_distinct().to_numpy()
    steps = inside + np.where(starts, 0, between).astype(np.int64)
    reached = np.cumsum(steps)
    left = legs["entry"] + (reached - np.maximum.accumulate((reached - steps) * starts))
    return legs.select(
        "card", "operator", origin="start", destination="end", entry=left - inside, exit=left
    )


def _between_gates(
    study: StudySetup, ways: RoughWays, origin: str, destination: str, gates: bool
) -> Iterator[tuple[str, str, str, float, float]]:
    """Each leg's operator, ends, the walk before it and its ride.

    A walk at either end of the journey is inside the gates, so that the taps keep its true ends.
    """

    def seconds(start: str, end: str) -> float:
        return float(60 * ways.minutes[ways.index[start], ways.index[end]])

    if not gates:
        yield "", origin, destination, 0, seconds(origin, destination)
        return
    railway, scenario = study.network.railway, study.scenario
    arcs = [railway.arcs[i] for i in ways.arcs(ways.index[origin], ways.index[destination])]
    rides = [list(run) for _, run in groupby(arcs, lambda arc: scenario.operator(arc.line))]
    if not rides:
        operator = next(name for name in scenario.operators if origin in stations_of(study, name))
        yield operator, origin, destination, 0, seconds(origin, destination)
    walks, at = walk_minutes(railway), origin
    for ride in rides:
        start = origin if ride is rides[0] else ride[0].start
        end = destination if ride is rides[-1] else ride[-1].end
        walk = 60 * walks.get((at, start), 0)
        yield scenario.operator(ride[0].line), start, end, walk, seconds(start, end)
        at = end


def _cards(study: StudySetup, legs: pl.DataFrame, random: np.random.Generator) -> NDArray[np.int64]:
    """For each trip. Cards make up to two a day, with a rest between them."""
    trips = legs.group_by("card").agg(pl.min("entry"), pl.max("exit")).sort("card")
    number, entry, left = (column.to_numpy() for column in trips)
    order = np.arange(trips.height)
    next_free = np.searchsorted(entry, left + _rest_s(study), side="right")
    count = max(int((next_free - order).max(initial=1)), trips.height // 2)
    cards = np.zeros(number.max(initial=0) + 1, np.int64)
    cards[number] = random.permutation(count)[order % count]
    return cards


def _taps(legs: pl.DataFrame, ends: tuple[str, ...] = ("entry", "exit")) -> pl.DataFrame:
    stations = {"entry": "origin", "exit": "destination"}
    return pl.concat(
        legs.select("card", "operator", time=end, station=stations[end], direction=pl.lit(end))
        for end in ends
    )


def _sample(frame: pl.DataFrame, rows: float, random: np.random.Generator) -> pl.DataFrame:
    return frame[random.choice(frame.height, min(round(rows), frame.height), replace=False)]


def _faulty(
    study: StudySetup,
    taps: pl.DataFrame,
    spare: pl.DataFrame,
    rows: float,
    random: np.random.Generator,
) -> list[pl.DataFrame]:
    """About so many rows, with every kind of fault. `spare` are trips on unused cards."""
    depot = pl.lit("Depot gate (synthetic)")
    if not (taps["direction"] == "exit").any():
        drawn = _taps(_sample(spare, rows / 2, random), ("entry",))
        astray, garbled = drawn[::2].with_columns(station=depot), drawn[1::2]
        return [
            _sample(taps, rows / 2, random),
            astray,
            garbled.with_columns(direction=pl.lit("?")),
        ]
    sizes = [round(rows * share) for share in (0.25, 0.15, 0.1, 0.025, 0.025, 0.05)]
    drawn, starts = _sample(spare, sum(sizes), random), np.cumsum([0, *sizes])
    no_exit, no_entry, turned_back, slow, astray, garbled = (
        drawn[start:end] for start, end in pairwise(starts.tolist())
    )
    too_long = round(60 * study.scenario.quality.max_journey_min) + 600
    return [
        _sample(taps, 0.25 * rows, random),
        _taps(no_exit, ("entry",)),
        _taps(no_entry, ("exit",)),
        _taps(turned_back.with_columns(destination="origin")),
        _taps(slow.with_columns(exit=pl.col("entry") + too_long)),
        _taps(astray.with_columns(destination=depot)),
        _taps(garbled, ("entry",)).with_columns(direction=pl.lit("?")),
    ]
