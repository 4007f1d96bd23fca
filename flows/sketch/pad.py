"""The answers to the page's questions, as plain values. All figures come from `crossline.Study`."""

import json
from collections.abc import Callable
from dataclasses import asdict
from functools import lru_cache
from threading import Lock
from typing import Any

import crossline
from crossline import InputError, Inspection, Study
from crossline.inputs.scenario.overrides import parse_overrides
from flows.sketch.questions import Drawing, Question, Saving, Sketch, Source, Trains
from flows.sketch.saving import save_apart
from schemas.tables import TABLES
from warehouse.commits import list_commits
from warehouse.migration import read_rows

Answer = dict[str, Any]

_MAP_SIZE = 400, 320
"""Smaller than on screen, so that the layout gives a crowded centre more room."""
_RUNS_OFFERED = 20
_STUDIES_KEPT = 3


class Pad:
    """It keeps no plan: each question brings its own, so several planners can share one pad."""

    def __init__(self, source: Source, warn: Callable[[str], object] = lambda text: None) -> None:
        self.source, self._tell = source, warn
        self._warnings: list[str] = []
        self._loaded: tuple[Study, object] | None = None
        self._loading, self._reading = Lock(), False
        self._changed = lru_cache(_STUDIES_KEPT)(_with_services)
        self._reference = lru_cache(2 * _STUDIES_KEPT)(_inspect)

    def warm_up(self) -> None:
        """Read the files and find the ways, so that a fault shows before the page does."""
        self.evaluate(Sketch(**self.start(Sketch())))

    def open(self, _: Question) -> Answer:
        """All that no plan changes. Files that have changed are read again."""
        study = self._load(afresh=True)
        settings, drawn = study.settings, study.map(*_MAP_SIZE)
        return {
            "name": study.name,
            "currency": settings["currency"],
            "periods": [
                {"name": name, "hours": "{start}–{end}".format(**settings["periods"][name])}
                for name in study.periods
            ],
            "works": [{"name": name, **work} for name, work in settings["works"].items()],
            "map": drawn._asdict() | {"stations": drawn.stations.to_dicts()},
            "runs": self._runs(study.name),
            "warnings": self._warnings,
        }

    def start(self, wanted: Sketch) -> Answer:
        """Today's plan or a stored run's, with the services that were drawn."""
        services, period, skips = wanted.services, wanted.period, dict[str, list[str]]()
        if wanted.run:
            run = crossline.open_run(wanted.run, self.source.data_dir)
            if (name := run.settings["name"]) != self._load().name:
                raise InputError(f"That run is of another scenario, {name}.")
            period = period or run.periods[0]
            if not (found := run.trains(period)):
                raise InputError(f"That run recommends no plan for {period}. Start from another.")
            (trains, skips), services = found, services | self._own_services(run)
        study = self._study(Sketch(services=services))
        period = period or study.periods[0]
        if not wanted.run:
            listed = (study.routes[name] for name in study.settings["services"])
            fewest = {route.name: route.min_frequency for route in listed if not route.works}
            trains = study.today(period) or fewest
        plan = _plan(study, trains, skips)
        works = [w for name, r in study.routes.items() if trains.get(name) for w in r.works]
        rest = {"period": period, "services": services, "works": list(dict.fromkeys(works))}
        return Sketch(**plan, **rest, run=wanted.run).model_dump()

    def services(self, sketch: Sketch) -> Answer:
        study = self._study(sketch)
        listed = self._load().settings["services"]
        return {
            "services": [
                vars(route) | {"drawn": name in sketch.services and name not in listed}
                for name, route in study.routes.items()
            ]
        }

    def evaluate(self, sketch: Sketch) -> Answer:
        study = self._study(sketch)
        found, against = study.inspect(sketch.trains, sketch.skips, sketch.period), None
        if other := _reference(study, sketch):
            against = self._reference(study, other.model_dump_json(), sketch.period)
        return {
            "plan": _figures(found),
            "against": against and _figures(against),
            "gain": against and found.gain_on(against),
            "stations": found.stations_against(against or found).to_dicts(),
            "breaches": [asdict(breach) for breach in found.breaches],
        }

    def forecast(self, sketch: Sketch) -> Answer:
        study = self._study(sketch)
        other = _reference(study, sketch)
        given = (other.trains, other.skips) if other else None
        found = study.forecast(sketch.trains, sketch.skips, sketch.period, given)
        before = given and study.forecast(*given, sketch.period)
        gain, parts = found.gain, ("total", "for_passengers", "for_operators")
        return {
            "plan": _forecast_figures(found),
            "against": before and _forecast_figures(before),
            "gain": gain and gain._asdict() | {part: getattr(gain, part) for part in parts},
        }

    def timetable(self, sketch: Sketch, brief: bool = True) -> Answer:
        found = self._study(sketch).timetable(sketch.trains, sketch.skips, sketch.period, brief)
        return {
            "status": found.status,
            "text": found.reason or found.note,
            "brief": found.brief,
            "section": [found.line, *found.section] if found.section and not found.brief else None,
        }

    def timetable_in_full(self, sketch: Sketch) -> Answer:
        return self.timetable(sketch, brief=False)

    def routes(self, drawing: Drawing) -> Answer:
        choices = self._study(drawing.sketch).routes_between(drawing.start, drawing.end)
        return {"choices": [asdict(choice) for choice in choices]}

    def improve(self, sketch: Sketch) -> Answer:
        study = self._study(sketch)
        pinned = [name for name in sketch.pinned if name in study.routes]
        found = study.improve(sketch.trains, sketch.skips, sketch.period, pinned, sketch.works)
        if not found:
            raise InputError(
                "The search found no plan that keeps every limit. Unpin a service, or switch on "
                "a work."
            )
        trains = {name: service.trains_per_hour for name, service in found.services.items()}
        return _plan(study, trains, {name: each.skips for name, each in found.services.items()})

    def save(self, saving: Saving) -> Answer:
        self.evaluate(saving.sketch)
        if not any(saving.sketch.trains.values()):
            raise InputError("The plan has no trains, so there is nothing to save.")
        changed = self._study(saving.sketch).settings["services"] if saving.sketch.services else {}
        run_id = save_apart(self.source, saving, changed)
        return {"run": run_id, "runs": self._runs(self._load().name)}

    def _load(self, afresh: bool = False) -> Study:
        with self._loading:
            if not self._loaded or (afresh and _stamp(self._loaded[0]) != self._loaded[1]):
                self._warnings, self._reading = [], True
                overrides = parse_overrides(self.source.overrides)
                study = crossline.load(self.source.scenario, overrides, self._warn)
                stamp, _ = _stamp(study), study.demand
                self._loaded, self._reading = (study, stamp), False
            return self._loaded[0]

    def _warn(self, text: str) -> None:
        """Those of the files. A forecast's are about one plan, and its figures say the same."""
        if self._reading and text not in self._warnings:
            self._warnings.append(text)
            self._tell(text)

    def _study(self, sketch: Sketch) -> Study:
        study = self._load()
        return self._changed(study, json.dumps(sketch.services)) if sketch.services else study

    def _own_services(self, run: crossline.Run) -> dict[str, dict[str, Any]]:
        """What a what-if drew, and the services that it let pass stations."""
        listed, own = self._load().settings["services"], dict[str, dict[str, Any]]()
        for name, keys in run.settings["services"].items():
            if name not in listed:
                own[name] = {key: value for key, value in keys.items() if value not in (None, [])}
            elif keys["skip_stops"] and not listed[name]["skip_stops"]:
                own[name] = {"skip_stops": True}
        return own

    def _runs(self, scenario: str) -> list[Answer]:
        """The latest first."""
        commits = list_commits(self.source.data_dir.expanduser(), "runs")
        own = [commit for commit in commits if commit.scenario == scenario][-_RUNS_OFFERED:]
        rows = (read_rows(TABLES["runs"], commit)["run_id", "kind", "label"] for commit in own)
        return [row.row(0, named=True) for row in rows][::-1]


def _with_services(study: Study, services: str) -> Study:
    return study.with_services(json.loads(services))


def _inspect(study: Study, plan: str, period: str | None) -> Inspection:
    given = Trains.model_validate_json(plan)
    return study.inspect(given.trains, given.skips, period)


def _stamp(study: Study) -> object:
    try:
        return [(file, file.stat().st_mtime_ns) for file in study.files]
    except (OSError, InputError):
        return object()  # It equals no other, and loading again names the file.


def _reference(study: Study, sketch: Sketch) -> Trains | None:
    today = study.today(sketch.period)
    return sketch.against or (Trains(trains=today) if today else None)


def _plan(study: Study, trains: dict[str, int], skips: dict[str, list[str]]) -> Answer:
    """A fixed service that does not run must be named. Usual skips need not be."""
    stopped = {name: 0 for name, route in study.routes.items() if route.fixed}
    usual = {name: route.skips for name, route in study.routes.items()}
    return {
        "trains": stopped | trains,
        "skips": {name: passed for name, passed in skips.items() if passed != usual.get(name)},
    }


def _figures(found: Inspection) -> Answer:
    outcome, sections = found.outcome, found.sections
    varied = [each for each in outcome.services.values() if not each.fixed]
    return {
        "trip_min": found.trip_min,
        "changes": outcome.transfers,
        "fullest_percent": 100 * max((each.peak_load_factor for each in varied), default=0),
        "crowding_cost": outcome.crowding_cost,
        "running_cost": found.running_cost,
        "total_cost": outcome.total_cost,
        "fleet": found.fleet,
        "stranded": outcome.unserved_trips,
        "passengers": sections["passengers"].round(1).to_list(),
        "places": sections["places"].to_list(),
        "trains": sections["trains"].to_list(),
        "services": [
            {
                "name": name,
                "trains": service.trains_per_hour,
                "peak_load_factor": service.peak_load_factor,
                "boardings": service.boardings,
                "fleet": service.fleet,
            }
            for name, service in outcome.services.items()
        ],
    }


def _forecast_figures(found: crossline.ForecastOutcome) -> Answer:
    return {
        "trips": found.trips,
        "stranded": found.unserved_trips,
        "settled": found.settled,
        "violations": found.violations,
        "passengers": found.sections["passengers"].round(1).to_list(),
        "stations": (found.stations["entries"] + found.stations["exits"]).round(1).to_list(),
    }
