"""The model's loads on the sections that were counted."""

import numpy as np
import polars as pl

from crossline.arrays import Floats, Ints
from crossline.model.assignment.loader import Loader
from crossline.model.assignment.problem import Problem
from schemas.scenario import Choice

_ARC = ("line", "from_station", "to_station")


class CountedLoads:
    """One period's counts, under today's plan. Loads are totals of the period, as counts are."""

    def __init__(self, problem: Problem, counts: pl.DataFrame) -> None:
        """`counts` are the study's. The period must have some."""
        assert problem.today
        scenario, arcs = problem.scenario, problem.network.railway.arcs
        self._problem, self._loader = problem, Loader(problem, problem.today)
        self._counts = counts.filter(period=problem.period)
        self._hours = scenario.periods[problem.period].minutes / 60
        numbers = {(arc.line, arc.start, arc.end): arc.index for arc in arcs}
        self.arcs: Ints = np.array([numbers[arc] for arc in self._counts.select(_ARC).rows()])
        self.counted: Floats = self._counts["passengers"].to_numpy()

    def modelled(self, choice: Choice) -> Floats:
        """Counts are of today's demand, so `demand_factor` is taken out again."""
        arcs, growth = self._problem.network.railway.arcs, self._problem.scenario.demand_factor
        loads = np.bincount(self._loader.drives.arc, self._loader.under_choice(choice), len(arcs))
        return np.asarray(loads[self.arcs] * self._hours / growth)

    def load_checks(self) -> pl.DataFrame:
        """The columns of `load_checks`, less `run_id`."""
        return self._counts.drop("passengers").with_columns(
            counted_per_hour=self.counted / self._hours,
            modelled_per_hour=self.modelled(self._problem.scenario.choice) / self._hours,
        )


def count_error(modelled: Floats, counted: Floats) -> float:
    """Σ |modelled - counted| / Σ counted."""
    return float(np.abs(modelled - counted).sum() / counted.sum())
