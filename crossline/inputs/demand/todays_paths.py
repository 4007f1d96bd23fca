"""Which pairs of stations today's trains can carry. An estimate gives trips to no others."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import polars as pl

from crossline.arrays import Flags
from crossline.inputs.demand.ledger import REAL_TRIPS, Ledger
from crossline.inputs.scenario.study import StudySetup
from crossline.words import first_few, listed


class TodaysPaths:
    """It asks the model itself, so ways, skipped stops and `max_transfers` all count."""

    def __init__(self, study: StudySetup, any_pair: bool = False) -> None:
        self._study, self._any_pair = study, any_pair
        self._stations = sorted(study.network.railway.stations)
        self._known: dict[frozenset[str], Flags] = {}

    def served(self, period: str | None) -> Flags:
        """By origin and destination, in sorted order. All, where no plan of today is known."""
        today = self._study.scenario.today(period) if period and not self._any_pair else {}
        if not (period and (running := frozenset(name for name in today if today[name]))):
            return np.ones((len(self._stations),) * 2, bool)
        if running not in self._known:
            self._known[running] = self._ask_model(period)
        return self._known[running]

    def _ask_model(self, period: str) -> Flags:
        # Numba is slow to import, and counted trips do not need it.
        from crossline.model.assignment.journeys import journeys
        from crossline.model.assignment.problem import Problem

        study, count = self._study, len(self._stations)
        problem = Problem(study.scenario, study.network, period, 1 - np.eye(count))
        assert problem.today
        pairs = journeys(problem, problem.today).od_service.drop_nulls("cost")
        ends = pairs.select(pl.col("origin", "destination").cast(pl.Enum(self._stations)))
        served = np.eye(count, dtype=bool)
        served[tuple(end.to_physical().to_numpy() for end in ends)] = True
        return served

    def keep_to_paths(self, ledgers: Sequence[Ledger]) -> tuple[list[Ledger], list[str]]:
        """Estimated trips with no path follow the others from their station. Also the warnings."""
        kept, moved, lost = list(ledgers), 0.0, []
        for index, ledger in enumerate(ledgers):
            if ledger.obtained != "estimated" or (served := self._of_rows(ledger.counts)).all():
                continue
            rows = ledger.counts.with_columns(carried=pl.col("trips") * served)
            rows = rows.with_columns(
                pl.when(REAL_TRIPS)
                .then(pl.col(name))
                .sum()
                .over("day", "period", "origin")
                .alias(f"all_{name}")
                for name in ("trips", "carried")
            )
            scaled = pl.col("trips") * pl.col("all_trips") / pl.col("all_carried")
            trips = pl.when(REAL_TRIPS).then(scaled).otherwise("trips")
            counts = rows.filter(served).with_columns(trips).select(ledger.counts.columns)
            kept[index] = replace(ledger, counts=counts)
            moved += float(rows.filter(~served)["trips"].sum())
            lost.append(rows.filter(~served, pl.col("all_carried") == 0))
        if not lost:
            return kept, []
        told = (
            f"Of the trips estimated from entries alone, {moved:,.0f} have no path under today's "
            "plan. They follow the other trips from their stations"
        )
        if (stranded := pl.concat(lost)).height:
            names = listed(first_few(sorted(set(stranded["origin"])), 4))
            told += f", but {stranded['trips'].sum():,.0f} from {names} had none and were left out"
        return kept, [f"{told}. If trains do serve them, correct current_plan."]

    def _of_rows(self, counts: pl.DataFrame) -> pl.Series:
        served = np.ones(counts.height, bool)
        origins, ends = (counts[end].to_physical().to_numpy() for end in ("origin", "destination"))
        for period in counts["period"].unique().drop_nulls():
            own = counts["period"].eq_missing(period).to_numpy()
            served[own] = self.served(period)[origins[own], ends[own]]
        return pl.Series(served)
