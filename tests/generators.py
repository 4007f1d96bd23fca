"""Hypothesis strategies for random networks, with services, demand and plans."""

from contextlib import suppress

import polars as pl
from hypothesis import strategies as st

from crossline.inputs.scenario.loading import vary
from crossline.model.assignment.problem import Problem
from crossline.network.network import build_network
from crossline.network.plan import make_plan
from crossline.network.railway import INTERCHANGES, Railway, Walk
from schemas.errors import InputError
from schemas.scenario import Scenario

pick = st.sampled_from
# Hypothesis favours the simplest choices, which would make most networks dull.
dice = st.randoms(use_true_random=True)


def random_railway(rng, most_lines, loops, apart=False):
    """Each later line meets earlier ones: once, or with `loops` up to three times.

    With `apart`, some meet by a walk, the last may be unbuilt, and track and turnbacks differ.
    """
    rows, stations, on_foot, unbuilt = [], [], {}, []
    for line in range(lines := rng.randint(1, most_lines)):
        names = [f"s{line}{n}" for n in range(rng.randint(2, 5))]
        meetings = min(rng.randint(1, 3) if loops else 1, len(names), len(stations))
        places = rng.sample(range(len(names)), meetings)
        for at, name in zip(places, rng.sample(stations, meetings), strict=True):
            if apart and rng.random() < 0.4:
                on_foot[names[at], name] = rng.choice([1, 4, 12]) + rng.random() / 10
            else:
                names[at] = name
        if apart and 0 < line == lines - 1 and rng.random() < 0.5:
            unbuilt.append(f"l{line}")
        stations += [name for name in names if name not in stations]
        if loops and len(names) > 2 and rng.random() < 0.35:
            names.append(names[0])
        timed = rng.random() < 0.4
        for name in names:
            # Few distinct times, so that ties are common. With loops no two tracks are as long.
            km = rng.choice([1.0, 2.5]) + (rng.random() / 10 if loops else 0)
            run_s = rng.choice([45.0, 120.0, 300.0]) if timed else None
            rows.append((f"l{line}", name, rng.choice([20.0, 45.0]), km, True, run_s))
    columns = ["line", "station", "dwell_s", "km_to_next", "turnback", "run_s"]
    table = pl.DataFrame(rows, columns, orient="row").cast({"run_s": float})
    tracks = [[rng.choice([None, None, 1, 2]) if apart else None for _ in rows] for _ in range(2)]
    table = table.with_columns(
        pl.Series(name, values, pl.Int32)
        for name, values in zip(("tracks", "turnback_tracks"), tracks, strict=True)
    )
    built = sorted({name for line, name, *_ in rows if line not in unbuilt})
    for _ in range(rng.randint(0, 3) if apart and loops else 0):
        ends = tuple(rng.sample(built, 2))
        if ends[::-1] not in on_foot:
            on_foot[ends] = rng.choice([1, 4, 12]) + rng.random() / 10
    walks = {}
    for _ in range(rng.randint(0, 4)):
        station = rng.choice(stations)
        there = [line for line, name, *_ in rows if name == station]
        lines = rng.choice([(None, None), tuple(sorted(rng.choices(there, k=2)))])
        walks[station, *lines] = rng.choice([0.0, 1.5, 6.0])
    interchanges = [(*where, minutes) for where, minutes in walks.items()]
    changes = pl.DataFrame(interchanges, INTERCHANGES, orient="row")
    between = [Walk(*ends, minutes) for ends, minutes in on_foot.items()]
    return Railway(table, "stations", changes, between, unbuilt)


def random_services(rng, railway, extra):
    """One over each whole line, then some that wander, and may come to a station twice."""
    tracks = [([on[0], on[-1]], [line]) for line, on in railway.lines.items()]
    for _ in range(rng.randint(1, extra)):
        stations, used = [rng.choice(railway.stations)], []
        for _ in range(rng.randint(1, 7)):
            if onward := [
                a for a in railway.arcs if a.start == stations[-1] and a.section not in used
            ]:
                arc = rng.choice(onward)
                stations.append(arc.end)
                used.append(arc.section)
        tracks.append((stations, sorted({section.line for section in used})))
    for stations, lines in tracks:
        inner = set(stations if len(lines) > 1 or len(stations) > 2 else railway.lines[lines[0]])
        inner = sorted(inner - {stations[0], stations[-1]})
        yield {
            "from": stations[0],
            "via": stations[1:-1],
            "to": stations[-1],
            "lines": lines,
            "train": rng.choice([None, None, "other"]),
            "through": rng.choice([None, None, None, False]),
            "skips": [station for station in inner if rng.random() < 0.12],
            "skip_stops": rng.random() < 0.5,
            "optional": rng.random() < 0.5,
            "fixed": rng.random() < 0.25,
            "fare": rng.choice([None, *railway.lines]),
        }


def random_settings(rng, railway, line_capacity):
    lines = {
        line: {
            "speed_kmh": rng.choice([45, 90]),
            "base_fare": rng.choice([0, 0, 2]),
            "fare_per_km": rng.choice([0.1, 0.4]),
            "line_capacity": rng.choice([None, None, line_capacity - 2]),
            "min_headway_min": rng.choice([None, None, 3]),
        }
        for line in railway.lines
    }
    return {
        "name": "random",
        "stations": "unused",
        "demand": "unused",
        "periods": {"peak": {"start": "08:00", "end": "09:00"}},
        "lines": lines,
        "train": {
            "capacity": rng.choice([150, 600]),
            "braking": rng.choice([0.6, 1]),
            "available": rng.choice([None, None, 9]),
        },
        "trains": {
            "other": {
                "capacity": rng.choice([None, 300]),
                "acceleration": 0.5,
                "per_train_km": rng.choice([None, 0, 14]),
                "available": rng.choice([None, 3]),
            }
        },
        "costs": {"per_train_km": 9, "per_stop": 4, "value_of_time": rng.choice([0.3, 1])},
        "limits": {
            "min_load_factor": rng.choice([0, 0.2]),
            "min_frequency": 3,
            "line_capacity": line_capacity,
            "min_headway_min": rng.choice([2, 5]),
            "max_headway_min": rng.choice([20, 60]),
            "turnback_min": rng.choice([2, 6]),
            "headway_policy": rng.choice(["unbalanced", "balanced", "overtaking"]),
        },
        "choice": {
            "model": rng.choice(["mixed_logit", "optimal_strategies"]),
            "transfer_walk_min": rng.choice([0, 0.5, 2]),
            "transfer_penalty": rng.choice([0.7, 1, 1.5]),
            "transfer_extra_min": rng.choice([0, 0, 4]),
            "max_transfers": rng.randint(0, 3),
            "scale": rng.choice([0.3, 1.5]),
            "taste_sd": rng.choice([0, 0.8]),
            "draws": rng.choice([1, 16]),
            "fares_by": rng.choice(["train", "line"]),
            "detour_min": rng.choice([0, 4, 10, 25]),
            "max_ways": rng.choice([1, 2, 4]),
            "way_spread_min": rng.choice([0.5, 2, 8]),
        },
        "search": {"particles": 8, "iterations": 4},
    }


def add_operators_and_works(rng, railway, settings):
    """And the costs and the kinds of train that go with them."""
    for line in settings["lines"].values():
        line |= {
            "operator": rng.choice([None, "east", "east", "west"]),
            "base_fare": rng.choice([0, 1, 2]),
        }
    works = settings["works"] = {line: {"cost": 1e6, "lines": [line]} for line in railway.unbuilt}
    if railway.junctions and rng.random() < 0.5:
        station = rng.choice(sorted(railway.junctions))
        lines = rng.sample([line for line, on in railway.lines.items() if station in on], 2)
        works["chord"] = {"cost": 1e5, "connection": {"station": station, "lines": lines}}
    settings["train"]["seats"] = rng.choice([None, 0, 20])
    settings["trains"]["other"] |= {
        "seats": rng.choice([None, 10]),
        "per_train_hour": rng.choice([None, 90]),
        "turnback_min": rng.choice([None, 0, 9]),
    }
    settings["costs"] |= {
        "per_train_hour": rng.choice([0, 150]),
        "crowding": rng.choice([0, 1.5]),
        "fares": rng.choice([None, "transfer", "transfer"]),
    }


def as_commuter_railway(rng, railway, settings):
    """With platforms, one-way services, and the limits that make a plan acceptable."""
    counts = [rng.choice([None, None, 1, 2, 3]) for _ in range(railway.table.height)]
    table = railway.table.with_columns(platforms=pl.Series(counts, dtype=pl.Int32))
    for number, service in enumerate(settings["services"].values()):
        service["one_way"] = rng.random() < (0.15 if number < len(railway.lines) else 0.6)
        service["min_frequency"] = rng.choice([None, None, 2, 5])
    runs_today = any((settings["current_plan"] or {}).values())
    settings["limits"] |= {
        "max_occupation": rng.choice([1, 0.85, 0.4]),
        "keep_service": rng.choice([0, 0.5, 0.75]),
        "operating_budget": rng.choice([None, 1, 2.5]) if runs_today else None,
    }
    settings["costs"]["per_stop_for"] = rng.choice(["through", "all"])
    settings["choice"]["wait_weight"] = rng.choice([1, 1.2, 2])
    return Railway(table, "stations", railway.interchanges, railway.walks, railway.unbuilt)


def random_problem(
    rng, most_lines=4, extra_services=3, line_capacity=30, loops=None, apart=None, commuter=False
):
    apart = rng.random() < 0.6 if apart is None else apart
    loops = rng.random() < 0.7 if loops is None else loops
    railway = random_railway(rng, most_lines, loops, apart)
    settings, services, unbuilt = random_settings(rng, railway, line_capacity), {}, set()
    if apart:
        add_operators_and_works(rng, railway, settings)
    for number, service in enumerate(random_services(rng, railway, extra_services)):
        alone = Scenario.model_validate(settings | {"services": {"v": service}})
        with suppress(InputError):  # Side by side, a wandering route may be ambiguous.
            if build_network(railway, alone).routes["v"].works:
                unbuilt.add(f"v{number}")
            services[f"v{number}"] = service
    fixed = any(service["fixed"] for service in services.values())
    today = {name: rng.choice([0, 2, 4, 6]) * (name not in unbuilt) for name in services}
    settings |= {
        "services": services,
        "current_plan": today if fixed or rng.random() < 0.6 else None,
    }
    if commuter:
        railway = as_commuter_railway(rng, railway, settings)
    scenario = vary(Scenario.model_validate(settings), {})
    reached = [station for station in railway.stations if station not in railway.unbuilt_stations]
    trips = [(a, b, rng.choice([0, 7.5, 60.0])) for a in reached for b in reached]
    columns = {"origin": pl.String, "destination": pl.String, "trips_per_hour": pl.Float64}
    demand = pl.DataFrame(trips, columns, orient="row")
    return Problem.build(scenario, build_network(railway, scenario), demand, "peak")


def random_plan(rng, problem):
    """Any plan at all, feasible or not, with the fixed services as today and no end skipped."""
    network = problem.network
    varied = [name for name in network.varied if name in network.stated]
    frequencies = {name: rng.choice([0, 2, 3, 5, 8, 13]) for name in varied}
    skips = {}
    for name in varied:
        stations = network.routes[name].stations
        inner = sorted(set(stations) - {stations[0], stations[-1]})
        skips[name] = [station for station in inner if rng.random() < 0.2]
    return make_plan(network, frequencies, skips, problem.today)


def problems(**limits):
    return dice.map(lambda rng: random_problem(rng, **limits))
