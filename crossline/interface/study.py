"""A scenario with its files, and all that can be asked of it. Nothing is stored."""

import os
import warnings
from collections.abc import Collection, Iterable, Mapping, Sequence
from copy import copy
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from threading import Lock
from typing import Any, NamedTuple

import polars as pl

from crossline.decisions.calibration.calibrate import calibrate_study
from crossline.decisions.calibration.result import Fitted
from crossline.decisions.exploring.links import links_to_explore
from crossline.decisions.exploring.ranking import rank_connections
from crossline.decisions.exploring.table import options_table
from crossline.decisions.planning.cases import Case, check_cases, list_cases
from crossline.decisions.planning.pipeline import build_problem, plan_periods
from crossline.decisions.planning.sketching import improve_plan
from crossline.decisions.planning.timetabling import timetable_plan
from crossline.decisions.planning.workers import Listener, Threads, Workers
from crossline.inputs.demand.gate import require_usable
from crossline.inputs.demand.listing import demand_files
from crossline.inputs.demand.ridership import Ridership, hourly_demand, read_ridership
from crossline.inputs.scenario.loading import vary
from crossline.inputs.scenario.study import PAPER_CASE, load_study
from crossline.interface.run import Run
from crossline.model.assignment.evaluator import Evaluator
from crossline.model.assignment.inspection import Inspection, inspect
from crossline.model.assignment.outcome import Assessment, Outcome
from crossline.model.assignment.problem import Problem
from crossline.model.forecast.forecaster import Forecaster
from crossline.model.forecast.outcome import ForecastOutcome, forecast_outcome
from crossline.network.drawing import RouteChoice, ServiceRoute, routes_between
from crossline.network.network import build_network
from crossline.network.plan import Plan, changed_fixed, make_plan, todays_plan
from crossline.network.plan_text import checked_frequencies
from crossline.operations.timetable.result import Timetable
from crossline.outputs.results.evidence_tables import evidence_tables
from crossline.outputs.results.ingest_tables import ingest_tables
from crossline.outputs.results.run_tables import combine, now, run_tables, with_keys
from crossline.outputs.results.stored import StoredRun
from schemas.errors import InputError, suggest
from schemas.tables import TABLES
from warehouse.commits import new_id

Names = str | Iterable[str] | None
Skips = Mapping[str, str | Iterable[str]] | None


class Map(NamedTuple):
    stations: pl.DataFrame
    """`station`, `x` and `y` from the top left corner, and whether it is a `turnback`."""
    sections: list[tuple[str, str, str]]
    """The line and the ends of each. A frame of `sections` has two rows for each, in this order."""
    walks: list[tuple[str, str]]
    note: str
    """What a reader must know of its scale."""


class InputWarning(UserWarning):
    """A guess or a doubt about the scenario or its files. The commands print the same."""


def _warn(text: str) -> None:
    warnings.warn(text, InputWarning, stacklevel=1)


class Study:
    """What `load` gives. It reads the ridership when that is first needed, and keeps it."""

    def __init__(self, path: Path | None, overrides: Mapping[str, Any], warn: Listener) -> None:
        self._path, self._overrides, self._warn = path, dict(overrides), warn
        self._setup = load_study(path, overrides)
        self._start_afresh()

    def _start_afresh(self) -> None:
        self._problems: dict[str, Problem] = {}
        self._evaluators: dict[tuple[str, bool], Evaluator] = {}
        self._forecasters: dict[str, Forecaster] = {}
        self._evaluating, self._forecasting = Lock(), Lock()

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

    @cached_property
    def routes(self) -> dict[str, ServiceRoute]:
        """Of `services`, and of the short turns that crossline adds beside a through service."""
        routes = self._setup.network.routes.items()
        return {name: ServiceRoute.of(route, self._setup.scenario) for name, route in routes}

    @property
    def files(self) -> list[Path]:
        """The scenario and the files that it names, as they are on disk now."""
        scenario, folder = self._setup.scenario, self._setup.folder
        named = scenario.stations, scenario.interchanges, scenario.walks, scenario.aliases
        return [
            (self._path or PAPER_CASE).expanduser(),
            *(folder / os.path.expanduser(name) for name in named if name),
            *(path for path, _ in demand_files(self._setup)),
        ]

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

    def map(self, width: float = 800, height: float = 600) -> Map:
        """The network, laid out as in the report."""
        from crossline.outputs.report.drawing.layout import lay_out

        railway = self._setup.network.railway
        placing, names = lay_out(railway, width, height), railway.stations
        (x, y), turnback = placing.places.T, [name in railway.turnbacks for name in names]
        return Map(
            pl.DataFrame({"station": names, "x": x, "y": y, "turnback": turnback}),
            [(section.line, section.start, section.end) for section in railway.sections],
            [(walk.start, walk.end) for walk in railway.walks],
            placing.note,
        )

    def routes_between(self, start: str, end: str) -> list[RouteChoice]:
        """The tracks that a new service could take between two turnbacks, the likeliest first."""
        return routes_between(self._setup.network, self._setup.scenario, start, end)

    def with_services(self, services: Mapping[str, Mapping[str, Any]]) -> "Study":
        """A study with further services, or with other keys for some that are listed.

        Each is given by its keys, as in a scenario. The ridership is not read again.
        """
        setup, source = self._setup, "The changed scenario"
        listed = setup.scenario.model_dump(mode="json", by_alias=True)["services"]
        listed |= {name: listed.get(name, {}) | dict(keys) for name, keys in services.items()}
        scenario = vary(setup.scenario, {"services": listed}, source)
        network = build_network(setup.network.railway, scenario, source)
        twin = copy(self)
        vars(twin).pop("routes", None)
        twin._setup = replace(setup, scenario=scenario, network=network)
        twin._overrides = self._overrides | {"services": listed}
        twin._start_afresh()
        return twin

    def evaluate(
        self, frequencies: Mapping[str, int], skips: Skips = None, period: str | None = None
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
            return Assessment(self._evaluator(period, not changed), [plan]).outcomes()[0]

    def inspect(
        self, frequencies: Mapping[str, int], skips: Skips = None, period: str | None = None
    ) -> Inspection:
        """As `evaluate`, with the trips' minutes, and the place and remedy of each broken limit."""
        period = self._period(period)
        plan, _ = self._given(frequencies, skips, period)
        with self._evaluating:
            return inspect(self._evaluator(period, hold_fixed=False), plan)

    def forecast(
        self,
        frequencies: Mapping[str, int],
        skips: Skips = None,
        period: str | None = None,
        against: tuple[Mapping[str, int], Skips] | None = None,
    ) -> ForecastOutcome:
        """Who would travel under one plan, given as to `evaluate`, and its gain on today's.

        `against` is the frequencies and skips of another plan to measure the gain from.
        """
        period = self._period(period)
        plan, _ = self._given(frequencies, skips, period)
        reference = self._given(*against, period)[0] if against else None
        with self._forecasting:
            if period not in self._forecasters:
                self._forecasters[period] = Forecaster(self._problem(period))
            return forecast_outcome(self._forecasters[period], plan, self._warn, reference)

    def timetable(
        self,
        frequencies: Mapping[str, int],
        skips: Skips = None,
        period: str | None = None,
        brief: bool = False,
    ) -> Timetable:
        """A plan's checked timetable, or the reason for none. If `brief`, it gives up early."""
        period = self._period(period)
        plan, _ = self._given(frequencies, skips, period)
        return timetable_plan(self._problem(period), period, plan, brief)

    def improve(
        self,
        frequencies: Mapping[str, int],
        skips: Skips = None,
        period: str | None = None,
        pinned: Names = None,
        works: Names = None,
    ) -> Outcome | None:
        """The best plan that a quick local search from this one finds. None if none is feasible.

        `pinned` services keep their trains and stops. `works` may be used: by default, all.
        """
        period = self._period(period)
        plan, _ = self._given(frequencies, skips, period)
        held = _known(pinned, self._setup.network.routes, "service")
        built = None if works is None else _known(works, self._setup.scenario.works, "work")
        problem = self._problem(period)
        found = improve_plan(problem, plan, held, built)
        return Assessment(problem, [found]).outcomes()[0] if found else None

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

    def _evaluator(self, period: str, hold_fixed: bool) -> Evaluator:
        if (key := (period, hold_fixed)) not in self._evaluators:
            self._evaluators[key] = Evaluator(self._problem(period), hold_fixed)
        return self._evaluators[key]

    def _given(
        self, frequencies: Mapping[str, int], skips: Skips, period: str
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


def _known(names: Names, among: Collection[str], kind: str) -> list[str]:
    for name in (given := _listed(names)):
        if name not in among:
            raise InputError(f"There is no {kind} {name!r}. {suggest(name, among)}")
    return given
