"""A scenario with its files, and all that can be asked of it. Nothing is stored."""

import os
import warnings
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from pathlib import Path
from threading import Lock
from typing import Any

import polars as pl

from crossline.decisions.calibration.calibrate import calibrate_study
from crossline.decisions.calibration.result import Fitted
from crossline.decisions.exploring.links import links_to_explore
from crossline.decisions.exploring.ranking import rank_connections
from crossline.decisions.exploring.table import options_table
from crossline.decisions.planning.cases import Case, check_cases, list_cases
from crossline.decisions.planning.pipeline import build_problem, plan_periods
from crossline.decisions.planning.workers import Listener, Threads, Workers
from crossline.inputs.demand.gate import require_usable
from crossline.inputs.demand.ridership import Ridership, hourly_demand, read_ridership
from crossline.inputs.scenario.study import load_study
from crossline.interface.run import Run
from crossline.model.assignment.evaluator import Evaluator
from crossline.model.assignment.outcome import Assessment, Outcome
from crossline.model.assignment.problem import Problem
from crossline.model.forecast.forecaster import Forecaster
from crossline.model.forecast.outcome import ForecastOutcome, forecast_outcome
from crossline.network.plan import Plan, changed_fixed, make_plan, todays_plan
from crossline.network.plan_text import checked_frequencies
from crossline.outputs.results.evidence_tables import evidence_tables
from crossline.outputs.results.ingest_tables import ingest_tables
from crossline.outputs.results.run_tables import combine, now, run_tables, with_keys
from crossline.outputs.results.stored import StoredRun
from schemas.tables import TABLES
from warehouse.commits import new_id

Names = str | Iterable[str] | None


class InputWarning(UserWarning):
    """A guess or a doubt about the scenario or its files. The commands print the same."""


def _warn(text: str) -> None:
    warnings.warn(text, InputWarning, stacklevel=1)


class Study:
    """What `load` gives. It reads the ridership when that is first needed, and keeps it."""

    def __init__(self, path: Path | None, overrides: Mapping[str, Any], warn: Listener) -> None:
        self._path, self._overrides, self._warn = path, dict(overrides), warn
        self._setup = load_study(path, overrides)
        self._problems: dict[str, Problem] = {}
        self._evaluators: dict[tuple[str, bool], Evaluator] = {}
        self._forecasters: dict[str, Forecaster] = {}
        self._evaluating = Lock()

    @property
    def name(self) -> str:
        return self._setup.scenario.name

    @property
    def periods(self) -> list[str]:
        return self._setup.periods()

    @property
    def stations(self) -> list[str]:
        return list(self._setup.network.railway.stations)

    @property
    def services(self) -> list[str]:
        """Those listed, and then those designed."""
        return list(self._setup.network.stated)

    @property
    def settings(self) -> dict[str, Any]:
        """A copy of the scenario, with its defaults and overrides."""
        return self._setup.scenario.model_dump(mode="json")

    @cached_property
    def demand(self) -> pl.DataFrame:
        """`trips_per_hour` by `period`, `origin` and `destination`."""
        return hourly_demand(self._ridership, self._setup.scenario)

    def today(self, period: str | None = None) -> dict[str, int]:
        """Today's trains an hour. Empty if the scenario does not say."""
        return dict(self._setup.scenario.today(self._period(period)))

    def evaluate(
        self,
        frequencies: Mapping[str, int],
        skips: Mapping[str, str | Iterable[str]] | None = None,
        period: str | None = None,
    ) -> Outcome:
        """Judge one plan in one period, by default the first.

        A service that is neither named nor fixed does not run. `skips` are the stations that each
        passes. Later calls reuse the ways and choice sets that were found.
        """
        period = self._period(period)
        plan, changed = self._given(frequencies, skips, period)
        for name in changed:
            self._warn(
                f"{name} is fixed. It is judged as you give it, but no search would change it."
            )
        with self._evaluating:
            if (key := (period, not changed)) not in self._evaluators:
                self._evaluators[key] = Evaluator(self._problem(period), hold_fixed=not changed)
            return Assessment(self._evaluators[key], [plan]).outcomes()[0]

    def forecast(
        self,
        frequencies: Mapping[str, int],
        skips: Mapping[str, str | Iterable[str]] | None = None,
        period: str | None = None,
    ) -> ForecastOutcome:
        """Who would travel under one plan, given as to `evaluate`, and its gain on today's."""
        period = self._period(period)
        plan, _ = self._given(frequencies, skips, period)
        with self._evaluating:
            if period not in self._forecasters:
                self._forecasters[period] = Forecaster(self._problem(period))
            return forecast_outcome(self._forecasters[period], plan, self._warn)

    def plan(
        self, periods: Names = None, base_only: bool = False, progress: Listener | None = None
    ) -> Run:
        """Search, appraise, timetable and decide, as the command does. Try `progress=print`."""
        cases = list_cases(self._setup, self._setup.periods(_listed(periods)), base_only)
        return self._answer(cases, progress)

    def explore(self, periods: Names = None, progress: Listener | None = None) -> pl.DataFrame:
        """Rank the works and connections, as the command does: rows of `through_options`."""
        setup = load_study(self._path, self._overrides, designed=False)
        names, links = (
            setup.periods(_listed(periods)),
            links_to_explore(setup, str(self._path or self.name)),
        )
        with Threads(progress) as workers:
            rankings = rank_connections(setup, self.demand, names, links, workers)
        for warning in (text for ranking in rankings for text in ranking.warnings):
            self._warn(warning)
        keys = {"exploration_id": new_id(), "ingest_id": None, "scenario": self.name}
        tables = {"through_options": options_table(setup.scenario, rankings)}
        return with_keys(tables, **keys, finished_at=now())["through_options"]

    def calibrate(self, periods: Names = None) -> Fitted:
        """Fit choice settings to counted loads, and delay rates to mean delays.

        Give the result's `settings` to `load` as overrides.
        """
        names = _listed(periods)
        return calibrate_study(self._setup, names, lambda: self.demand, Workers(), self._warn)

    def __repr__(self) -> str:
        stations, periods = len(self.stations), ", ".join(self.periods)
        return f"<Study {self.name}: {stations} stations, {len(self.services)} services; {periods}>"

    def _repr_html_(self) -> str:
        from crossline.outputs.report.notebook import study_cell

        return study_cell(self._setup.scenario, self._setup.network)

    @cached_property
    def _ridership(self) -> Ridership:
        ridership = read_ridership(self._setup)
        require_usable(ridership, self._setup.scenario.quality)
        for warning in ridership.warnings:
            self._warn(warning)
        return ridership

    def _given(
        self,
        frequencies: Mapping[str, int],
        skips: Mapping[str, str | Iterable[str]] | None,
        period: str,
    ) -> tuple[Plan, list[str]]:
        """A user's plan, and the fixed services that it changes."""
        network = self._setup.network
        today = todays_plan(network, self._setup.scenario, period)
        passed = {name: _listed(stations) for name, stations in (skips or {}).items()}
        plan = make_plan(network, checked_frequencies(frequencies), passed, today)
        return plan, changed_fixed(network, plan, today)

    def _period(self, name: str | None) -> str:
        return self._setup.periods(_listed(name))[0]

    def _problem(self, period: str | None = None) -> Problem:
        if (period := self._period(period)) not in self._problems:
            self._problems[period] = build_problem(self._setup, self.demand, period)
            if not self._problems[period].demand.any():
                self._warn(f"The ridership has no trips in {period!r} on the selected days.")
        return self._problems[period]

    def _answer(self, cases: Sequence[Case], progress: Listener | None = None) -> Run:
        setup, started_at = self._setup, now()
        check_cases(setup, cases)
        demand, ridership = self.demand, self._ridership
        with Threads(progress, self._warn) as workers:
            planned = plan_periods(setup, demand, cases, workers)
        parts = [
            run_tables(setup, ridership.files, demand, planned, started_at),
            evidence_tables(setup, ridership, planned.periods),
            ingest_tables(ridership, TABLES["validation_results"].frame([]), started_at),
        ]
        run_id = new_id()
        keys = {"run_id": run_id, "ingest_id": run_id, "scenario": self.name, "finished_at": now()}
        tables = with_keys(combine(parts), **keys)
        tables |= with_keys({"runs": tables["runs"]}, kind="manual")
        return Run(StoredRun(tables))


def load(
    path: str | os.PathLike[str] | None = None,
    overrides: Mapping[str, Any] | None = None,
    warn: Listener = _warn,
) -> Study:
    """Read and check a scenario and its network. With no path, the bundled paper case.

    `overrides` are dotted keys, as in {"limits.max_load_factor": 0.9}. `warn` is given each
    warning, in place of an `InputWarning`.
    """
    return Study(None if path is None else Path(path), overrides or {}, warn)


def _listed(names: Names) -> list[str]:
    """One name is not a list of letters."""
    return [names] if isinstance(names, str) else list(names or ())
