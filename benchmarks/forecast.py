"""The forecast against real openings: London's Elizabeth line, and six on BART."""

import resource
import tempfile
from itertools import pairwise
from pathlib import Path

import networkx as nx
import numpy as np
import polars as pl
import yaml

from benchmarks.common import LONDON, alone, best_time, problems_of, table
from crossline import load
from crossline.exchange.gtfs.geometry import straight_km
from crossline.model.forecast.forecaster import Forecaster
from crossline.model.forecast.outcome import forecast_outcome
from crossline.network.plan import Plan, make_plan

ELIZABETH, BART = LONDON.parents[1] / "elizabeth", LONDON.parents[1] / "bart-openings"
AS_BUILT = {
    "el_reading": 4,
    "el_maidenhead": 2,
    "el_t4": 4,
    "el_abbey_wood": 2,
    "el_t5": 2,
    "el_shenfield": 10,
    "rail_gidea_park": 1,
}
_STEPS = {
    "today's trips, on the new line": {
        "access": None,
        "new_stations": {},
        "appraisal.elasticity": 0,
        "costs.crowding": 0,
    },
    "and choice of station, with new stations": {"appraisal.elasticity": 0, "costs.crowding": 0},
    "and an elasticity of -1.1": {"costs.crowding": 0},
    "and crowding that steers: the whole forecast": {},
}
_FAR_KM = 3
_BART_ROUTES = (
    ("Richmond", "Millbrae"),
    ("Antioch", "San Francisco International Airport"),
    ("Berryessa/North San Jose", "Richmond"),
    ("Berryessa/North San Jose", "Daly City"),
    ("Dublin/Pleasanton", "Daly City"),
    ("Coliseum", "Oakland International Airport"),
)
"""Each is taken to run four times an hour, as far as the stations are open."""


def run() -> str:
    if not ELIZABETH.exists():
        return "The real cases are absent."
    return "\n\n".join([_elizabeth(), _speed(), _bart(), _changes()])


def _quiet(scenario, overrides=None):
    return load(scenario, overrides, warn=lambda text: None)


def _elizabeth():
    problem, rows = problems_of(ELIZABETH / "scenario.yaml")["am_peak"], []
    plan = make_plan(problem.network, AS_BUILT, today=problem.today)
    for name, overrides in _STEPS.items():
        forecaster = Forecaster(problem.varied(overrides))
        found, today = forecaster.forecast(plan), forecaster.today
        rows.append([name, *_errors(found, today)])
    rows.insert(0, ["no change", *_errors(today, today)])
    return table(["forecast", "central section", "whole line", "its stations"], rows)


def load_errors(sections):
    """Of the central section, with its sign, and of the whole line.

    Travel fell after 2020, so loads are first scaled to fit the sections far from the line.
    """
    forecast = sections.group_by("from", "to").agg(forecast=pl.sum("passengers"))
    rows = pl.read_csv(ELIZABETH / "after-loads.csv").join(forecast, ["from", "to"])
    far = rows.filter(group="control")
    rows = rows.with_columns(pl.col("forecast") * far["passengers"].sum() / far["forecast"].sum())
    core, line = rows.filter(group="core"), rows.filter(pl.col("group") != "control")
    return (
        core["forecast"].sum() / core["passengers"].sum() - 1,
        (line["forecast"] - line["passengers"]).abs().sum() / line["passengers"].sum(),
    )


def _errors(found, today):
    network = found.problem.network
    on_line = {s for name in AS_BUILT for s in network.routes[name].stations}
    places = {s: place for s, *place in network.railway.table["station", "lat", "lon"].rows()}
    far = [s for s in places if min(straight_km(places[s], places[x]) for x in on_line) > _FAR_KM]
    use = pl.col("entries") + pl.col("exits")
    ratio = found.stations.select(use).to_series() / today.stations.select(use).to_series()
    rows = found.stations.with_columns(ratio=ratio).filter(ratio.is_finite())
    rows = rows.join(pl.read_csv(ELIZABETH / "station-counts.csv"), "station")
    rows = rows.select("station", "day_2023", forecast=pl.col("day_2019") * pl.col("ratio"))
    away, near = (rows.drop_nulls().filter(pl.col("station").is_in(x)) for x in (far, on_line))
    scale = away["day_2023"].sum() / away["forecast"].sum()
    stations = (near["forecast"] * scale - near["day_2023"]).abs().sum() / near["day_2023"].sum()
    core, line = load_errors(found.sections)
    return f"{core:+.0%}", f"{line:.0%}", f"{stations:.0%} of {near.height}"


def _speed():
    from benchmarks.peers import Aequilibrae

    london = problems_of(LONDON)["am_peak"]
    peer = best_time(Aequilibrae(london, london.today).assign, 3)
    seconds, gigabytes = alone(_one_forecast)
    return (
        f"The whole forecast, with today's and the gain, took {seconds:.2f} s of processor time: "
        f"as long as {seconds / peer:.1f} AequilibraE assignments of London, of {peer:.2f} s. "
        f"The process held at most {gigabytes:.2f} GB."
    )


def _one_forecast():
    problem = problems_of(ELIZABETH / "scenario.yaml")["am_peak"]
    plan = make_plan(problem.network, AS_BUILT, today=problem.today)
    seconds = best_time(lambda: forecast_outcome(Forecaster(problem), plan, print), 3)
    return seconds, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e9


def _bart():
    rows, errors = [], []
    for before in sorted(BART.glob("*-before.csv"), key=lambda file: file.stem.split("-")[-2]):
        name = before.stem.removesuffix("-before")
        figures = _opening(before, BART / f"{name}-after.csv")
        (new, new_counted), (old, old_counted, unchanged) = figures
        errors.append([new / new_counted - 1, old / old_counted - 1, unchanged / old_counted - 1])
        rows.append(
            [name, f"{new_counted:,.0f}", f"{new:,.0f}", *map("{:+.0%}".format, errors[-1])]
        )
    rows.append(["mean size", "", "", *map("{:.0%}".format, np.abs(errors).mean(axis=0))])
    header = ["opening", "new stations, counted", "forecast", "error"]
    return table([*header, "old station, error", "old station, error of no change"], rows)


def _opening(before, after):
    """Entries and exits a day of the new stations, and of the old ones that they are like."""
    was, counted = (_use(pl.read_csv(file)) for file in (before, after))
    with tempfile.TemporaryDirectory() as folder:
        scenario = _write_bart(Path(folder), before, set(was), set(counted))
        study = _quiet(scenario)
        forecaster = Forecaster(study._problem())
    plan = Plan({name: 4 for name in study.services if name.startswith("after")})
    found = {s: entries + exits for s, entries, exits in forecaster.forecast(plan).stations.rows()}
    new = set(study.settings["new_stations"])
    old = {each["like"] for each in study.settings["new_stations"].values()}

    def total(use, stations):
        return sum(use[station] for station in stations)

    def scaled(use, stations):
        others = set(was) - old
        return total(use, stations) * total(counted, others) / total(use, others)

    return (
        (scaled(found, new), total(counted, new)),
        (scaled(found, old), total(counted, old), scaled(was, old)),
    )


def _use(trips):
    ends = trips.unpivot(["origin", "destination"], index="trips", value_name="station")
    return dict(ends.group_by("station").agg(pl.sum("trips")).filter(pl.col("trips") > 0).rows())


def _write_bart(folder, demand, was, will_be):
    """Each hop between two open stations is a line, and those of after alone are the work."""
    places = {name: (lat, lon) for name, lat, lon, *_ in pl.read_csv(BART / "stations.csv").rows()}
    track = nx.Graph()
    track.add_weighted_edges_from(pl.read_csv(BART / "sections.csv").rows())
    hops, services = {}, {}
    for when, open_ in (("before", was), ("after", will_be)):
        for number, ends in enumerate(_BART_ROUTES):
            calls = [s for s in nx.shortest_path(track, *ends, _by_short_hops) if s in open_]
            lines = [" - ".join(sorted(hop)) for hop in pairwise(calls)]
            hops = dict(zip(lines, [(when, *hop) for hop in pairwise(calls)], strict=True)) | hops
            if lines:
                route = {"from": calls[0], "via": calls[1:-1], "to": calls[-1], "lines": lines}
                services[f"{when} {number}"] = route | {"optional": True}
    rows = []
    for line, (_, a, b) in hops.items():
        km, minutes = (
            straight_km(places[a], places[b]),
            nx.shortest_path_length(track, a, b, "weight"),
        )
        rows += [(line, a, km, 60 * minutes - 30, *places[a]), (line, b, None, None, *places[b])]
    stations = pl.DataFrame(
        rows, ["line", "station", "km_to_next", "run_s", "lat", "lon"], orient="row"
    )
    stations.with_columns(dwell_s=30, turnback=pl.lit("yes")).write_csv(folder / "stations.csv")
    settings = {
        "stations": "stations.csv",
        "demand": [str(demand)],
        "periods": {"day": {"start": "08:00", "end": "09:00"}},
        "lines": {line: {"speed_kmh": 100} for line in hops},
        "works": {"new": {"cost": 0, "lines": [x for x in hops if hops[x][0] == "after"]}},
        "services": services,
        "current_plan": {name: 4 for name in services if name.startswith("before")},
        "new_stations": {
            new: {"like": min(was, key=lambda old: straight_km(places[old], places[new]))}
            for new in sorted(will_be - was)
        },
        "train": {"capacity": 1000},
        "costs": {"per_train_km": 1, "value_of_time": 0.2},
        "choice": {"model": "optimal_strategies"},
        "appraisal": {"elasticity": -1.1},
    }
    (folder / "scenario.yaml").write_text(yaml.safe_dump(settings), encoding="utf-8")
    return folder / "scenario.yaml"


def _by_short_hops(_start, _end, section):
    """So that no route takes the hop of an express train."""
    return section["weight"] ** 2


def _changes():
    def a_trip(overrides):
        study = _quiet(LONDON, overrides)
        return study.evaluate(study.today()).transfers / study.demand["trips_per_hour"].sum()

    usual, easy = a_trip({}), a_trip({"interchanges": "easy-changes.csv"})
    return f"Changes a trip in London: {usual:.3f}, and {easy:.3f} with easy changes."
