"""Joining tables: one operator's arrivals at a station, paired with another's departures."""

import datetime as dt
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import product

import numpy as np
import polars as pl

from crossline.arrays import Floats, Indices
from crossline.inputs.demand.counting import KEYS, add_up
from crossline.inputs.demand.ledger import KEPT_TOTALS, REAL_TRIPS, Ledger, Obtained, mean_day
from crossline.inputs.demand.operators import change_stations, walk_minutes
from crossline.inputs.demand.rough_ways import RoughWays, WaysByOperator
from crossline.inputs.readers.tables.days import days_of
from crossline.inputs.scenario.study import StudySetup
from schemas.scenario.joins import OperatorChange

DETOUR = 1.3
DETOUR_MIN = 10
"""Nobody changes here if that takes over `DETOUR` times their best way, and this much longer."""
TURNED_BACK = 0.5
"""A journey doubles back if it ends nearer its start than this share of its longer part."""

_ROUNDS = 2000
_ANY = ""
"""In place of an operator that is not known."""
_KIND = ["first", "last", "estimated", "joined"]
_ROW = [*KEYS, *_KIND]


@dataclass(frozen=True)
class _Flow:
    """One direction of an entry of `joins.changes`, in one period."""

    key: str
    change: OperatorChange
    period: str
    leaving: str
    station: str
    boarding: str
    onward: str

    @property
    def back(self) -> bool:
        return self.leaving != self.change.leaving

    @property
    def arrives(self) -> pl.Expr:
        ends = pl.col("destination").eq(self.station) & pl.col("last").eq(self.leaving)
        return ends & pl.col("period").eq(self.period)

    @property
    def departs(self) -> pl.Expr:
        starts = pl.col("origin").eq(self.onward) & pl.col("first").eq(self.boarding)
        return starts & pl.col("period").eq(self.period)


@dataclass(eq=False)
class JoinedTables:
    ledgers: list[Ledger]
    kept: pl.DataFrame = field(default_factory=KEPT_TOTALS.to_frame)
    warnings: list[str] = field(default_factory=list)


def join_tables(
    ledgers: list[Ledger],
    changes: Sequence[OperatorChange],
    ways: WaysByOperator,
    selected: Sequence[dt.date],
) -> JoinedTables:
    """The ledgers, with the trips of those who change made into whole journeys, day by day."""
    if not (flows := list(_flows(changes, ways.study))):
        return JoinedTables(ledgers)
    stations = list({station for flow in flows for station in (flow.station, flow.onward)})
    touches = pl.col("origin").is_in(stations) | pl.col("destination").is_in(stations)
    touches &= REAL_TRIPS
    before = _tagged(ledgers, touches, ways)
    if days := days_of(before):
        # Beside days of its own, a table without dates stands for each of them.
        every = pl.DataFrame({"day": sorted({*days, *selected})})
        undated = every.join(before.filter(pl.col("day").is_null()).drop("day"), how="cross")
        before = pl.concat([before.drop_nulls("day"), undated])

    def mean(rows: pl.DataFrame) -> float:
        return float(mean_day(rows.select("day", "trips"), selected)["trips"].sum())

    rows, warnings, made = before, [], []
    idle, apart = {flow.key: flow for flow in flows}, _km_apart(ways[None], ways.study)
    merged = rows.height
    for flow in flows:
        base = before.filter(flow.departs if flow.back else flow.arrives)
        share = flow.change.share
        wanted = mean(base) * share if share is not None else flow.change.passengers or 0
        # A number of passengers is that of the mean day, and a busier day has more of them.
        a_day = add_up(base, ["day"]).with_columns(pl.col("trips") * wanted / (mean(base) or 1))
        sides = mean(rows.filter(flow.arrives)), mean(rows.filter(flow.departs))
        rows, journeys = _join(rows, flow, dict(a_day.rows()), ways, apart)
        if rows.height > 2 * merged:
            merged = (rows := add_up(rows, _ROW)).height
        made.append((flow, journeys := add_up(journeys, ["day", "period"])))
        if (found := mean(journeys)) < 0.999 * wanted:
            warnings.append(_capped(flow, wanted, found, *sides))
        if wanted or share == 0 or flow.change.passengers == 0:
            idle.pop(flow.key, None)
    warnings += [
        f"{key} joins nobody, since no trip of {flow.change.leaving} ends or starts at "
        f"{flow.change.station}. Check its station, and each demand entry's operator."
        for key, flow in idle.items()
    ]
    rest = [replace(ledger, counts=ledger.counts.filter(~touches)) for ledger in ledgers]
    return JoinedTables([*rest, *_ledgers(rows)], _kept(before, rows, made, selected), warnings)


def _flows(changes: Sequence[OperatorChange], study: StudySetup) -> Iterator[_Flow]:
    """An entry for one period comes before one for all, and any entry before a way back."""
    entries = sorted(enumerate(changes), key=lambda entry: entry[1].period is None)
    for period in study.scenario.periods:
        flows: dict[tuple[str, ...], _Flow] = {}
        for back, (index, change) in product((False, True), entries):
            if change.period in (None, period):
                station, onward = change_stations(study, change)
                here, there = (change.leaving, station), (change.boarding, onward)
                ends = (*there, *here) if back else (*here, *there)
                flows.setdefault(ends, _Flow(f"joins.changes.{index}", change, period, *ends))
        yield from flows.values()


def _tagged(ledgers: Sequence[Ledger], wanted: pl.Expr, ways: WaysByOperator) -> pl.DataFrame:
    """The rows with their operators. Where a file names none, each trip's way tells."""
    rows = pl.concat(
        ledger.counts.filter(wanted).with_columns(
            first=pl.lit(ledger.first, pl.String),
            last=pl.lit(ledger.last, pl.String),
            estimated=ledger.obtained == "estimated",
            joined=ledger.obtained == "joined",
        )
        for ledger in ledgers
    )
    unknown = rows.filter(pl.col("first").is_null() | pl.col("last").is_null())
    pairs = unknown.select("origin", "destination").unique()
    study, ends = ways.study, []
    for origin, destination in pairs.select(pl.all().to_physical()).rows():
        arcs = [study.network.railway.arcs[arc] for arc in ways[None].arcs(origin, destination)]
        operators = [study.scenario.operator(arc.line) for arc in arcs] or [_ANY]
        ends.append((operators[0], operators[-1]))
    told = pl.DataFrame(ends, {"by_way": pl.String, "to_way": pl.String}, orient="row")
    rows = rows.join(pairs.hstack(told), on=pairs.columns, how="left").with_columns(
        first=pl.coalesce("first", "by_way"), last=pl.coalesce("last", "to_way")
    )
    return add_up(rows, _ROW)


def _join(
    rows: pl.DataFrame,
    flow: _Flow,
    wanted: dict[dt.date | None, float],
    ways: WaysByOperator,
    apart: Floats,
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """All the rows after joining, and the journeys that are new among them.

    Like rows are added up first, so a day has a few arrivals and departures for each station.
    """
    parts = add_up(rows.filter(flow.arrives | flow.departs), _ROW).sort(_ROW)
    parts = parts.with_row_index("place")
    arrivals, departures = parts.filter(flow.arrives), parts.filter(flow.departs)
    starts, ends = _places(arrivals["origin"]), _places(departures["destination"])
    sensible = _sensible(flow, np.unique(starts), np.unique(ends), ways, apart)
    left, journeys = parts["trips"].to_numpy().copy(), [parts.clear()]
    by_day = departures.partition_by("day", as_dict=True)
    for (day,), here in arrivals.partition_by("day", as_dict=True).items():
        if (there := by_day.get((day,))) is None or not wanted.get(day):
            continue
        pairs = np.ix_(_places(here["origin"]), _places(there["destination"]))
        trips = pair_up(
            here["trips"].to_numpy(), there["trips"].to_numpy(), sensible[pairs], wanted[day]
        )
        left[here["place"].to_numpy()] -= trips.sum(axis=1)
        left[there["place"].to_numpy()] -= trips.sum(axis=0)
        one, other = np.nonzero(trips)
        first, second = here[one], there[other]
        journeys.append(
            first.with_columns(
                second["destination"],
                second["last"],
                estimated=first["estimated"] | second["estimated"],
                joined=True,
                trips=trips[one, other],
            )
        )
    new = pl.concat(journeys).drop("place")
    stay = parts.with_columns(trips=left).filter(left > 1e-9 * parts["trips"].to_numpy())
    return pl.concat([rows.filter(~(flow.arrives | flow.departs)), stay.drop("place"), new]), new


def _places(stations: pl.Series) -> Indices:
    return stations.to_physical().to_numpy().astype(np.int32)


def pair_up(arrivals: Floats, departures: Floats, sensible: Floats, wanted: float) -> Floats:
    """So many journeys, or as many as there can be, in proportion to both their parts.

    No arrival or departure is used twice: those that run out are scaled down, and others fill in.
    """
    wanted = min(wanted, arrivals.sum(), departures.sum())
    weights = np.outer(arrivals, departures) * sensible
    if not weights.any():
        return weights
    row, column, found = np.ones(len(arrivals)), np.ones(len(departures)), 0.0
    scale, short = 1 / weights.sum(), wanted
    for _ in range(_ROUNDS):
        scale = min(scale * short, 1e60)
        row = arrivals / np.maximum(scale * (weights @ column), arrivals)
        offered = scale * (row @ weights)
        column = departures / np.maximum(offered, departures)
        before, found = found, float(offered @ column)
        if found >= wanted * (1 - 1e-12) or (scale > 1e30 and found - before < 1e-9 * wanted):
            break
        short = wanted / found
    return np.asarray(scale * row[:, None] * weights * column)


def _sensible(
    flow: _Flow, origins: Indices, destinations: Indices, ways: WaysByOperator, apart: Floats
) -> Floats:
    """By origin and destination, 1 if the journey has a path today, and does not double back."""
    whole, railway = ways[None], ways.study.network.railway
    station, onward = whole.index[flow.station], whole.index[flow.onward]
    walk = walk_minutes(railway).get((flow.station, flow.onward), 0)

    def parts(operator: str, ends: Iterable[tuple[int, int]]) -> tuple[Floats, Floats]:
        """The stations that each passes, and its minutes."""
        passed, minutes = [], []
        for pair in ends:
            on = ways[operator] if np.isfinite(ways[operator].rough_min[pair]) else whole
            passed.append(on.passed(*pair))
            minutes.append(on.rough_min[pair])
        return np.array(passed, float).reshape(-1, len(apart)), np.array(minutes)

    came, before = parts(flow.leaving, ((start, station) for start in origins))
    goes, after = parts(flow.boarding, ((onward, end) for end in destinations))
    came[:, station] *= station != onward
    pairs, sensible = np.ix_(origins, destinations), np.zeros(apart.shape)
    direct = before[:, None] + walk + after <= DETOUR * whole.rough_min[pairs] + DETOUR_MIN
    sensible[pairs] = direct & (came @ goes.T == 0)
    longer = np.maximum(apart[:, [station]], apart[[onward], :])
    return np.asarray(sensible * ~(apart < TURNED_BACK * longer) * ways.paths.served(flow.period))


def _km_apart(ways: RoughWays, study: StudySetup) -> Floats:
    """In a straight line. NaN where a station has no coordinates."""
    places = np.full((len(ways.stations), 2), np.nan)
    for row in study.network.railway.table.rows(named=True):
        if row.get("lat") is not None and row.get("lon") is not None:
            places[ways.index[row["station"]]] = row["lat"], row["lon"]
    north, east = (places[:, None] - places).transpose(2, 0, 1)
    return np.asarray(111.2 * np.hypot(north, east * np.cos(np.radians(places[:, :1]))))


def _capped(flow: _Flow, wanted: float, found: float, arrive: float, depart: float) -> str:
    if found < 0.999 * min(arrive, depart):
        why = "the other trips would double back, have no path today, or are on other days"
    elif arrive <= depart:
        why = f"only {arrive:,.0f} arrive at {flow.station} with {flow.leaving}"
    else:
        why = f"only {depart:,.0f} leave {flow.onward} with {flow.boarding}"
    back = " That is the entry's way back; an entry of its own would give it another number."
    return (
        f"{flow.key} has {wanted:,.0f} passengers change from {flow.leaving} to {flow.boarding} "
        f"in {flow.period}, but {why}. It was capped at {found:,.0f}.{back * flow.back}"
    )


def _ledgers(rows: pl.DataFrame) -> Iterator[Ledger]:
    for (first, last, estimated, joined), part in rows.group_by(_KIND):
        obtained: Obtained = "estimated" if estimated else "joined" if joined else "counted"
        yield Ledger(add_up(part, KEYS), first or None, last or None, obtained)


def _kept(
    before: pl.DataFrame,
    after: pl.DataFrame,
    made: Sequence[tuple[_Flow, pl.DataFrame]],
    selected: Sequence[dt.date],
) -> pl.DataFrame:
    """Each operator's entries and exits, and those of the journeys with their changes."""

    def ends(rows: pl.DataFrame, column: str, *places: pl.Expr) -> Iterator[pl.DataFrame]:
        for measure, source, station in zip(
            ("entries", "exits"), places[::2], places[1::2], strict=True
        ):
            yield rows.select(
                "day",
                source.alias("source"),
                pl.col("period").cast(pl.String),
                station.cast(pl.String).alias("station"),
                measure=pl.lit(measure),
                given=pl.col("trips") * (column == "given"),
                kept=pl.col("trips") * (column == "kept"),
            )

    own = list(map(pl.col, ("first", "origin", "last", "destination")))
    parts = [*ends(before, "given", *own), *ends(after, "kept", *own)]
    for flow, journeys in made:
        gates = map(pl.lit, (flow.boarding, flow.onward, flow.leaving, flow.station))
        parts += ends(journeys, "kept", *gates)
    sums = mean_day(pl.concat(parts), selected, "given", "kept")
    return sums.with_columns(step=pl.lit("changes")).select(KEPT_TOTALS.names())
