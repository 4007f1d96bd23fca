"""Estimating one demand entry's trips between stations from its stations' entries and exits."""

import datetime as dt
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np
import polars as pl

from crossline.arrays import Floats
from crossline.inputs.demand import gravity
from crossline.inputs.demand.counting import COUNTS, KEYS, add_up
from crossline.inputs.demand.ledger import KEPT_TOTALS, REAL_TRIPS, mean_day, on_days
from crossline.inputs.demand.rough_ways import WaysByOperator
from crossline.inputs.readers.files.limits import MAX_OD_COUNTS
from crossline.inputs.readers.tables.days import days_of
from crossline.inputs.readers.tables.directions import MEASURES
from crossline.words import first_few, listed
from schemas.errors import InputError
from schemas.scenario import DemandSource

UNEVEN = 0.02
UNBALANCED = 0.2
UNBALANCED_BY_HOUR = 1 / 3
"""Entries and exits that differ by these shares of the larger get a warning, or are refused.
By the hour they may differ more, since a period's last riders leave after it. They may differ by
any share in one period, if all the table's times together balance."""
WHOLE_DAY_MIN = 16 * 60


@dataclass(eq=False)
class EstimatedTrips:
    counts: pl.DataFrame
    """As `COUNTS`, and `coded`."""
    kept: pl.DataFrame
    """As `KEPT_TOTALS`."""
    warnings: list[str] = field(default_factory=list)


@dataclass(frozen=True, eq=False)
class StationTotals:
    """All the files of one demand entry, or of one with entries and one with exits."""

    name: str
    rows: pl.DataFrame
    """As `count_file` gives them."""
    hourly: pl.DataFrame
    """As `STATION_COUNTS`. A table with no times of day has no `hour`."""
    source: DemandSource
    operator: str | None
    sums: tuple[float, float] | None
    """All its entries and all its exits, if they are counted by hour or by period."""

    def stand_ins(self) -> pl.DataFrame:
        """Trips from each station to itself, which show how full each day and period was."""
        trips = pl.col("trips") / max(self.rows["measure"].n_unique(), 1)
        return add_up(self.rows.with_columns(trips), KEYS)

    def estimate(self, ways: WaysByOperator, selected: Sequence[dt.date]) -> EstimatedTrips:
        """The trips of the selected days' periods. For other times, the stand-ins stay."""
        return _Estimator(self, ways, selected).estimate()


class _Estimator:
    """One decay is fitted to the mean day. Each day and period then keeps its own totals."""

    def __init__(
        self, totals: StationTotals, ways: WaysByOperator, selected: Sequence[dt.date]
    ) -> None:
        self._source, self._ways, self._study = totals.source, ways[totals.operator], ways.study
        self._name, self._stand_ins, self._paths = totals.name, totals.stand_ins(), ways.paths
        self._hourly, by_hour = totals.hourly, totals.hourly["hour"].count() > 0
        self._limit = UNBALANCED_BY_HOUR if by_hour else UNBALANCED
        self._sums = totals.sums
        self._lags = totals.sums is not None and _gap(*totals.sums) <= self._limit
        """Whether what is missing in one period can be put down to the time that trips take."""
        self._warnings: list[str] = []
        self._unmet: dict[tuple[str, str], str] = {}
        self._totals = self._both_measures(totals.rows, by_hour)
        self._days = sorted(set(days_of(totals.rows)) & set(selected))
        self._mean: dict[str | None, tuple[Floats, Floats]] = {}
        mean = mean_day(self._totals, self._days).sort("period")
        for (period,), rows in mean.group_by("period", maintain_order=True):
            ends = self._outside(rows) if period is None else self._balanced(rows, period)
            if ends[0].any():
                self._mean[period] = ends
        self._mean_trips = lru_cache(2)(self._tables)

    def estimate(self) -> EstimatedTrips:
        decay = self._fit() if self._mean.keys() - {None} else 0
        weights = gravity.pair_weights(self._ways, decay)
        used = pl.col("day").is_null() | pl.col("day").is_in(self._days)
        used &= pl.col("period").is_not_null()
        slices = self._totals.filter(used).sort("day", "period")
        if slices.n_unique(["day", "period"]) * slices["origin"].n_unique() ** 2 > MAX_OD_COUNTS:
            raise InputError(
                f"{self._name} would give more than {MAX_OD_COUNTS:,} combinations of day, period, "
                "origin and destination. Choose fewer days with days."
            )
        parts, given = [self._stand_ins.filter(~used)], []
        for (day, period), rows in slices.partition_by("day", "period", as_dict=True).items():
            trips, ends = self._table(weights, *self._balanced(rows, period, day), period, day)
            parts.append(self._rows(trips, day, period).cast(parts[0].schema))
            given.append(self._given(ends, day, period))
        counts = pl.concat(parts)
        warnings = [*dict.fromkeys(self._warnings), *self._unmet.values()]
        return EstimatedTrips(counts, self._kept(given, counts), warnings)

    def _both_measures(self, totals: pl.DataFrame, by_hour: bool) -> pl.DataFrame:
        """Over a whole day, as many leave by a station as enter it."""
        measures = set(totals["measure"])
        if len(measures) != 1:
            return totals
        if "entries" not in measures:
            raise InputError(
                f"{self._name} has exits and no entries. Name their column in columns."
            )
        periods = self._study.scenario.periods
        short = any(periods[p].minutes < WHOLE_DAY_MIN for p in set(totals["period"].drop_nulls()))
        if short and not self._source.shares:
            raise InputError(
                f"{self._name} has entries and no exits, which tell where trips end only over a "
                "whole day. Add a column of exits, or a demand entry for a file of them, with "
                f"columns: {{exits: HEADER}}. Or {'add up its hours and ' * by_hour}give "
                "each period's share of the day in its demand entry, as in shares: "
                f"{{{next(iter(periods))}: 0.25}}."
            )
        self._warnings.append(
            f"{self._name} has no exits, so each station's were taken to equal its entries."
        )
        return pl.concat([totals, totals.with_columns(measure=pl.lit("exits"))])

    def _by_station(self, rows: pl.DataFrame, column: str = "origin") -> Floats:
        places = rows[column].to_physical().to_numpy()
        return np.bincount(places, rows["trips"].to_numpy(), len(self._ways.stations)).astype(float)

    def _balanced(
        self, rows: pl.DataFrame, period: str, day: dt.date | None = None
    ) -> tuple[Floats, Floats]:
        """The entries, and the exits scaled to their sum. Only the mean day is judged."""
        entries, exits = (self._by_station(rows.filter(measure=name)) for name in MEASURES)
        came, left = entries.sum(), exits.sum()
        told = f"{self._name} has {came:,.0f} entries and {left:,.0f} exits {_when(period, day)}"
        gap, done = _gap(came, left), "The exits were scaled to the entries."
        if self._lags and gap > self._limit:
            done = f"Trips end later than they start, and all its times together balance. {done}"
            if came > left and (later := self._exits_after(period, day)).any():
                exits += later * (came - left) / later.sum()
                done = "The other exits were taken from the hour after it, when those trips end."
        if (
            not came
            and self._lags
            and on_days(self._hourly, [day] if day else self._days)["entries"].sum()
        ):
            return entries, entries
        if not (came and exits.any()) or (not day and gap > self._limit and not self._lags):
            raise InputError(f"{told}, which cannot balance: {self._why_not(day)}")
        if not day and gap > UNEVEN:
            self._warnings.append(f"{told}. {done}")
        return entries, exits * came / exits.sum()

    def _why_not(self, day: dt.date | None) -> str:
        return (
            "every trip has one of each. "
            + "Trips end later than they start, so give the rest of the day's hours too. "
            * bool(self._sums and not self._lags)
            + "Check that no station is missing and that both count the same hours. Fold stations "
            "outside the study onto the last one inside with aliases."
            + " Or leave that day out with days."
            * bool(day)
        )

    def _exits_after(self, period: str, day: dt.date | None) -> Floats:
        """Those of the hour after a period, on one day or else on the mean day."""
        own = self._study.scenario.periods[period]
        end = own.start_min + own.minutes
        later = self._hourly.filter(pl.col("hour").is_in([end // 60 % 24, -(-end // 60) % 24]))
        later = on_days(later, [day] if day else self._days)
        station = pl.col("station").cast(pl.Enum(self._ways.stations))
        sums = add_up(later.select(origin=station, trips="exits"), ["origin"])
        return self._by_station(sums)

    def _outside(self, rows: pl.DataFrame) -> tuple[Floats, Floats]:
        """The hours outside the periods bear only on the mean length, so they may be unsound."""
        entries, exits = (self._by_station(rows.filter(measure=name)) for name in MEASURES)
        exits *= entries.sum() / (exits.sum() or 1)
        sound = exits.any() and (entries + exits).max() <= entries.sum() * (1 + gravity.BALANCED)
        return entries * sound, exits

    def _table(
        self, weights: Floats, entries: Floats, exits: Floats, period: str, day: dt.date | None
    ) -> tuple[Floats, tuple[Floats, Floats]]:
        """The trips, and the totals that they must keep: all but those that a warning gives up."""
        trips = gravity.balance(weights * self._paths.served(period), entries, exits)
        if _worst(trips, entries, exits) is None:
            return trips, (entries, exits)
        when, names = _when(period, day), self._ways.stations
        free = _worst(gravity.balance(weights, entries, exits), entries, exits)
        if free is not None and not self._lags:
            raise self._unbalanced(entries, exits, free, when)
        why = (
            "today's plan has no path for such trips. If its trains do serve them, correct "
            "current_plan, the services' skips or choice.max_transfers."
            if free is None
            else "no trips give these totals. Some of them start or end at other times."
        )
        sent, reached = trips.sum(axis=1), trips.sum(axis=0)
        if (lost := (entries > 0) & (sent == 0)).any():
            at = listed(first_few([repr(names[place]) for place in np.flatnonzero(lost)], 4))
            told = f"{entries[lost].sum():,.0f} entries at {at} {when} were left out"
            self._unmet.setdefault((period, "entries"), f"{self._name}: {told}, since {why}")
        exits = exits * trips.sum() / entries.sum()
        if (at_worst := _worst(trips, sent, exits)) is not None:
            told = (
                f"the estimate has {reached[at_worst]:,.0f} exits at {names[at_worst]!r} {when}, "
                f"and not {exits[at_worst]:,.0f}"
            )
            self._unmet.setdefault((period, "exits"), f"{self._name}: {told}, since {why}")
            exits = reached
        return trips, (entries * ~lost, exits)

    def _unbalanced(self, entries: Floats, exits: Floats, worst: int, when: str) -> InputError:
        told, came = f"{self._name} has totals that cannot balance {when}", entries.sum()
        hub = int(np.argmax(entries + exits))
        if (entries + exits)[hub] > came:
            return InputError(
                f"{told}: {entries[hub]:,.0f} enter at {self._ways.stations[hub]!r}, but only "
                f"{came - exits[hub]:,.0f} leave by all other stations. Check its figures, and "
                "that no station is missing."
            )
        return InputError(
            f"{told}: no trips on its operator's own lines give those of "
            f"{self._ways.stations[worst]!r}. If its lines do not meet, give each part a demand "
            "entry of its own."
        )

    def _tables(self, decay: float) -> dict[str | None, Floats]:
        weights = gravity.pair_weights(self._ways, decay)
        return {
            period: gravity.balance(weights * self._paths.served(period), *ends)
            for period, ends in self._mean.items()
        }

    def _length(self, decay: float) -> float:
        trips = np.sum(list(self._mean_trips(decay).values()), axis=0)
        return float((trips * self._ways.km).sum() / (trips.sum() or 1))

    def _fit(self) -> float:
        told = f"The trips of {self._name} are estimated from its station totals"
        if mean_km := self._source.mean_km:
            decay = gravity.decay_for_length(self._ways, self._length, mean_km)
            if abs((found := self._length(decay)) / mean_km - 1) > 0.01:
                self._refuse_or_warn_of_length(mean_km, found)
            self._warnings.append(f"{told}, with a mean trip of {found:.3g} km.")
            return decay
        counted, error = self._load_error()
        if not counted:
            raise InputError(
                f"{self._name} holds station totals, which do not say how far people ride. To "
                "estimate trips between stations, give the mean length of a trip in its demand "
                "entry, as in mean_km: 12.5 (passenger-km divided by trips, from the operator's "
                "annual report), or give counts of passengers on some of its sections."
            )
        decay = gravity.decay_for_loads(self._ways, lambda decay: float((error(decay) ** 2).sum()))
        self._warnings.append(
            f"{told} and fitted to the counts, which are then no independent check. Its loads are "
            f"{np.abs(error(decay)).sum() / counted:.1%} off them, with a mean trip of "
            f"{self._length(decay):.3g} km."
        )
        return decay

    def _refuse_or_warn_of_length(self, mean_km: float, found: float) -> None:
        low, high = sorted(map(self._length, gravity.decay_limits(self._ways)))
        allowed = f"{low:.3g} to {high:.3g} km" if high > 1.01 * low else f"{low:.3g} km"
        told = f"{self._name} has mean_km: {mean_km:g}, but its totals fit a mean trip of {allowed}"
        if not 2 / 3 < found / mean_km < 1.5:
            raise InputError(f"{told}. Check that it is in km, and for this operator's trains.")
        self._warnings.append(f"{told}. The nearest was used.")

    def _load_error(self) -> tuple[float, Callable[[float], Floats]]:
        """The sum of the counts that bear on the decay, and by how much a decay misses each."""
        railway, counts = self._study.network.railway, self._study.counts
        place = {(arc.line, arc.start, arc.end): arc.index for arc in railway.arcs}
        own = self._ways.loads(np.ones(self._ways.km.shape)) > 0
        seen = [
            (period, arc, passengers)
            for period, line, start, end, passengers in counts.rows()
            if period in self._mean and own[arc := place[line, start, end]]
        ]

        def error(decay: float) -> Floats:
            tables = self._mean_trips(decay)
            loads = {period: self._ways.loads(tables[period]) for period in {s[0] for s in seen}}
            return np.array([loads[period][arc] - passengers for period, arc, passengers in seen])

        total = sum(passengers for *_, passengers in seen)
        # A terminal's own section carries its entries whatever the decay, and so tells nothing.
        flat, steep = map(error, gravity.decay_limits(self._ways))
        few = self._totals["origin"].n_unique() <= 3
        return total if few or np.abs(flat - steep).sum() > 1e-3 * total else 0, error

    def _rows(self, trips: Floats, day: dt.date | None, period: str) -> pl.DataFrame:
        names = pl.Series(self._ways.stations, dtype=pl.Enum(self._ways.stations))
        origins, destinations = np.nonzero(trips > 1e-12 * trips.sum())
        return pl.select(
            day=pl.lit(day, pl.Date),
            period=pl.lit(period),
            origin=names.gather(origins),
            destination=names.gather(destinations),
            trips=trips[origins, destinations],
        ).filter(pl.col("trips") > 0)

    def _given(self, ends: tuple[Floats, Floats], day: dt.date | None, period: str) -> pl.DataFrame:
        totals = pl.DataFrame(
            {"station": self._ways.stations} | dict(zip(MEASURES, ends, strict=True))
        )
        rows = totals.unpivot(index="station", variable_name="measure", value_name="given")
        when = {"day": pl.lit(day, pl.Date), "period": pl.lit(period)}
        return rows.filter(pl.col("given") > 0).with_columns(**when)

    def _kept(self, given: Sequence[pl.DataFrame], counts: pl.DataFrame) -> pl.DataFrame:
        """For the mean day. Each day's exits are given as scaled to its entries."""
        if not given:
            return KEPT_TOTALS.to_frame()
        counts = counts.filter(REAL_TRIPS).cast(COUNTS)
        kept = (
            counts.select("day", "period", measure=pl.lit(name), station=end, kept="trips")
            for name, end in zip(MEASURES, ("origin", "destination"), strict=True)
        )
        rows = pl.concat([*given, *kept], how="diagonal")
        rows = rows.with_columns(pl.col("given", "kept").fill_null(0))
        sums = mean_day(rows, self._days, "given", "kept")
        sums = sums.with_columns(step=pl.lit("station_totals"), source=pl.lit(self._name))
        return sums.select(KEPT_TOTALS.names()).cast(KEPT_TOTALS)


def _gap(came: float, left: float) -> float:
    return abs(came - left) / (max(came, left) or 1)


def _when(period: str, day: dt.date | None) -> str:
    return f"in {period}" + (f" on {day}" if day else "")


def _worst(trips: Floats, entries: Floats, exits: Floats) -> int | None:
    """The station that is furthest from its totals, unless all have theirs."""
    gaps = np.abs(trips.sum(axis=0) - exits) + np.abs(trips.sum(axis=1) - entries)
    return int(gaps.argmax()) if gaps.max() > 2 * gravity.BALANCED * entries.sum() else None
