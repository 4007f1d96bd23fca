"""Estimating one demand entry's trips between stations from its stations' entries and exits."""

import datetime as dt
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np
import polars as pl

from crossline.arrays import Floats
from crossline.inputs.demand import gravity
from crossline.inputs.demand.counting import KEYS, add_up
from crossline.inputs.demand.ledger import KEPT_TOTALS, mean_day
from crossline.inputs.demand.rough_ways import RoughWays, WaysByOperator
from crossline.inputs.readers.files.limits import MAX_OD_COUNTS
from crossline.inputs.readers.od.station_totals import MEASURES
from crossline.inputs.readers.tables.days import days_of
from crossline.inputs.scenario.study import StudySetup
from schemas.errors import InputError
from schemas.scenario import DemandSource

UNEVEN = 0.02
UNBALANCED = 0.2
UNBALANCED_BY_HOUR = 1 / 3
"""Entries and exits that differ by these shares of the larger get a warning, or are refused.
By the hour they may differ more, since a period's last riders leave after it."""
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
    """All the files of one demand entry."""

    rows: pl.DataFrame
    """As `count_file` gives them."""
    source: DemandSource
    operator: str | None
    by_hour: bool

    def stand_ins(self) -> pl.DataFrame:
        """Trips from each station to itself, which show how full each day and period was."""
        trips = pl.col("trips") / max(self.rows["measure"].n_unique(), 1)
        return add_up(self.rows.with_columns(trips), KEYS)

    def estimate(self, ways: WaysByOperator, selected: Sequence[dt.date]) -> EstimatedTrips:
        """The trips of the selected days' periods. For other times, the stand-ins stay."""
        return _Estimator(self, ways[self.operator], ways.study, selected).estimate()


class _Estimator:
    """One decay is fitted to the mean day. Each day and period then keeps its own totals."""

    def __init__(
        self, totals: StationTotals, ways: RoughWays, study: StudySetup, selected: Sequence[dt.date]
    ) -> None:
        self._source, self._ways, self._study = totals.source, ways, study
        self._name, self._stand_ins = str(totals.source.path), totals.stand_ins()
        self._limit = UNBALANCED_BY_HOUR if totals.by_hour else UNBALANCED
        self._warnings: list[str] = []
        self._totals = self._both_measures(totals.rows, totals.by_hour)
        self._days = sorted(set(days_of(totals.rows)) & set(selected))
        self._mean: dict[str | None, tuple[Floats, Floats]] = {}
        mean = mean_day(self._totals, self._days).sort("period")
        for (period,), rows in mean.group_by("period", maintain_order=True):
            if period is not None:
                self._mean[period] = self._balanced(rows, f"in {period}", judged=True)
            elif (outside := self._outside(rows)) is not None:
                self._mean[None] = outside
        self._mean_trips = lru_cache(2)(self._tables)

    def estimate(self) -> EstimatedTrips:
        decay = self._fit() if self._mean.keys() - {None} else 0
        weights = gravity.pair_weights(self._ways, decay)
        used = pl.col("day").is_null() | pl.col("day").is_in(self._days)
        used &= pl.col("period").is_not_null()
        slices = self._totals.filter(used).partition_by("day", "period", as_dict=True)
        if len(slices) * self._totals["origin"].n_unique() ** 2 > MAX_OD_COUNTS:
            raise InputError(
                f"{self._name} would give more than {MAX_OD_COUNTS:,} combinations of day, period, "
                "origin and destination. Choose fewer days with days."
            )
        parts = [self._stand_ins.filter(~used)]
        for (day, period), rows in slices.items():
            when = f"in {period}" + (f" on {day}" if day else "")
            trips = self._table(weights, *self._balanced(rows, when), when)
            parts.append(self._rows(trips, day, period).cast(parts[0].schema))
        counts = pl.concat(parts)
        return EstimatedTrips(counts, self._kept(counts), self._warnings)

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
                f"whole day. Add a column of exits, or {'add up its hours and ' * by_hour}give "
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
        self, rows: pl.DataFrame, when: str, judged: bool = False
    ) -> tuple[Floats, Floats]:
        """The entries, and the exits scaled to their sum."""
        entries, exits = (self._by_station(rows.filter(measure=name)) for name in MEASURES)
        came, left = entries.sum(), exits.sum()
        gap = abs(came - left) / max(came, left)
        told = f"{self._name} has {came:,.0f} entries and {left:,.0f} exits {when}"
        if gap == 1 or (judged and gap > self._limit):
            raise InputError(
                f"{told}, which cannot balance: every trip has one of each. Check that no station "
                "is missing and that both count the same hours. Fold stations outside the study "
                "onto the last one inside with aliases."
                + " Or leave that day out with days."
                * (not judged)
            )
        if judged and gap > UNEVEN:
            self._warnings.append(f"{told}. The exits were scaled to the entries.")
        exits *= came / left
        worst = int(np.argmax(entries + exits))
        if (entries + exits)[worst] > came * (1 + gravity.BALANCED):
            raise InputError(
                f"{self._name} has totals that cannot balance {when}: {entries[worst]:,.0f} enter "
                f"at {self._ways.stations[worst]!r}, but only {came - exits[worst]:,.0f} leave by "
                "all other stations. Check its figures, and that no station is missing."
            )
        return entries, exits

    def _outside(self, rows: pl.DataFrame) -> tuple[Floats, Floats] | None:
        """The hours outside the periods bear only on the mean length, so they may be unsound."""
        try:
            return self._balanced(rows, "")
        except InputError:
            return None

    def _table(self, weights: Floats, entries: Floats, exits: Floats, when: str) -> Floats:
        trips = gravity.balance(weights, entries, exits)
        gaps = np.abs(trips.sum(axis=0) - exits) + np.abs(trips.sum(axis=1) - entries)
        if gaps.max() > 2 * gravity.BALANCED * entries.sum():
            raise InputError(
                f"{self._name} has totals that cannot balance {when}: no trips on its operator's "
                f"own lines give those of {self._ways.stations[int(gaps.argmax())]!r}. If its "
                "lines do not meet, give each part a demand entry of its own."
            )
        return trips

    def _tables(self, decay: float) -> dict[str | None, Floats]:
        weights = gravity.pair_weights(self._ways, decay)
        return {period: gravity.balance(weights, *ends) for period, ends in self._mean.items()}

    def _length(self, decay: float) -> float:
        trips = np.sum(list(self._mean_trips(decay).values()), axis=0)
        return float((trips * self._ways.km).sum() / trips.sum())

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

    def _kept(self, counts: pl.DataFrame) -> pl.DataFrame:
        """For the mean day. Each day's exits are given as scaled to its entries."""
        entries = (pl.col("trips") * pl.col("measure").eq("entries")).sum().over("day", "period")
        scaled = pl.col("trips") * entries / pl.sum("trips").over("day", "period", "measure")
        sides: Sequence[pl.DataFrame] = [
            self._totals.select("day", "period", "measure", station="origin", given=scaled),
            *(
                counts.select("day", "period", measure=pl.lit(name), station=end, kept="trips")
                for name, end in zip(MEASURES, ("origin", "destination"), strict=True)
            ),
        ]
        rows = pl.concat(sides, how="diagonal").drop_nulls("period")
        rows = rows.with_columns(pl.col("given", "kept").fill_null(0))
        sums = mean_day(rows, self._days, "given", "kept")
        sums = sums.with_columns(step=pl.lit("station_totals"), source=pl.lit(self._name))
        return sums.select(KEPT_TOTALS.names()).cast(KEPT_TOTALS)
