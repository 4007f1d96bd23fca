"""Synthetic networks: a metro trunk with suburban branches, and gravity-model demand."""

from dataclasses import replace
from typing import Any

import networkx as nx
import numpy as np
import polars as pl

from crossline.inputs.scenario.loading import vary
from crossline.model.assignment.flatten import flatten_track
from crossline.model.assignment.problem import Problem
from crossline.model.kernels.shortest_track import all_along_track
from crossline.network.network import build_network
from crossline.network.railway import Railway, Walk
from schemas.scenario import Scenario


def synthetic_problem(seed: int, trunk: int, branches: list[int], free_stops: int) -> Problem:
    """Each branch has a shuttle and a through service; those skip among `free_stops` stations."""
    rng = np.random.default_rng(seed)
    metro = [f"M{n}" for n in range(trunk)]
    lines = {"metro": metro}
    services: dict[str, Any] = {"metro": {"from": metro[0], "to": metro[-1]}}
    for number, length in enumerate(branches):
        name, junction = f"branch{number}", int(rng.integers(1, trunk // 2))
        stations = [metro[junction], *(f"B{number}-{n}" for n in range(length))]
        lines[name] = stations
        services[name] = {"from": stations[0], "to": stations[-1], "optional": number > 0}
        end = metro[int(rng.integers(2 * trunk // 3, trunk))]
        services[f"through{number}"] = {"from": stations[-1], "to": end, "skip_stops": True}
    railway = Railway(_stations(lines, rng))

    skippable = [
        (name, station)
        for name, service in services.items()
        if name.startswith("through")
        for station in railway.track(service["from"], service["to"])[1:-1]
        if station not in railway.junctions
    ]
    for index in rng.permutation(len(skippable))[free_stops:]:
        name, station = skippable[index]
        services[name].setdefault("always_stop", []).append(station)

    return _loaded(_scenario(list(lines), services, rng), railway, rng, trains=(11, 17))


def _stations(lines: dict[str, list[str]], rng: np.random.Generator) -> pl.DataFrame:
    return pl.DataFrame(
        {
            "line": line,
            "station": station,
            "dwell_s": float(rng.choice([25, 30, 40])),
            "km_to_next": round(rng.uniform(1, 4) if line == "metro" else rng.uniform(3, 9), 2),
            "turnback": True,
        }
        for line, stations in lines.items()
        for station in stations
    )


def _gravity(railway: Railway, rng: np.random.Generator) -> pl.DataFrame:
    homes, jobs = rng.lognormal(0, 0.6, (2, len(railway.stations)))
    hops = dict(nx.all_pairs_shortest_path_length(railway.graph))
    return pl.DataFrame(
        {"origin": a, "destination": b, "trips_per_hour": homes[i] * jobs[j] / hops[a][b] ** 0.4}
        for i, a in enumerate(railway.stations)
        for j, b in enumerate(railway.stations)
        if a != b
    )


def _scenario(lines: list[str], services: dict[str, Any], rng: np.random.Generator) -> Scenario:
    return Scenario.model_validate(
        {
            "name": "synthetic",
            "stations": "unused",
            "demand": "unused",
            "periods": {"peak": {"start": "08:00", "end": "09:00"}},
            "lines": {
                line: {
                    "speed_kmh": 55 if line == "metro" else 90,
                    "base_fare": 2 if line == "metro" else 3,
                    "fare_per_km": 0.2,
                }
                for line in lines
            },
            "services": services,
            "train": {"capacity": 1200},
            "costs": {"per_train_km": 50, "per_stop": 120, "value_of_time": rng.uniform(0.4, 1.2)},
            "limits": {
                "min_load_factor": rng.choice([0.2, 0.35, 0.5]),
                "max_load_factor": rng.choice([0.9, 1.0]),
                "min_frequency": 4,
                "line_capacity": 26,
                "max_headway_min": 15,
                "headway_policy": str(rng.choice(["unbalanced", "unbalanced", "balanced"])),
            },
            "choice": {
                "transfer_walk_min": rng.uniform(0.5, 3),
                "scale": rng.uniform(0.5, 1.2),
                "taste_sd": rng.uniform(0.5, 1.5),
                "fares_by": str(rng.choice(["train", "line"])),
            },
        }
    )


def design_problem(seed: int, loops: bool) -> Problem:
    """A metro, a suburban branch and a cross line, with 20 or more designed services.

    With `loops`, the cross line meets the metro twice. It is small enough to search in full.
    """
    rng = np.random.default_rng(seed)
    metro = [f"M{n}" for n in range(8)]
    branch_at, cross_at = rng.integers(1, 4), rng.integers(4, 7)
    cross = ["X0", "X1", metro[cross_at], "X2"] + [metro[rng.integers(0, 3)]] * loops
    lines = {"metro": metro, "branch": ["B2", "B1", "B0", metro[branch_at]], "cross": cross}
    table = _stations(lines, rng)
    ends = {end for stations in lines.values() for end in (stations[0], stations[-1])}
    inner = [metro[branch_at], metro[cross_at], "B1"]
    railway = Railway(table.with_columns(turnback=pl.col("station").is_in([*ends, *inner])))
    services = {
        line: {"from": stations[0], "to": stations[-1], "lines": [line]}
        for line, stations in lines.items()
    }
    overrides = {
        "design": {"connections": "all", "short_turns": list(lines)},
        "limits.line_capacity": 16,
        "limits.min_frequency": 3,
        "limits.max_headway_min": 20,
        "limits.min_load_factor": float(rng.choice([0.2, 0.35])),
        "choice.model": str(rng.choice(["mixed_logit", "optimal_strategies"])),
        "choice.transfer_extra_min": rng.uniform(0, 8),
        "choice.taste_sd": 0,
    }
    scenario = vary(_scenario(list(lines), services, rng), overrides)
    return _loaded(scenario, railway, rng, trains=(9, 12))


def works_problem(seed: int, most_trains: int = 12) -> Problem:
    """Two suburban lines that cross a metro: a tunnel could join them, and a chord each to it."""
    rng = np.random.default_rng(seed)
    metro = [f"M{n}" for n in range(7)]
    north, south = (
        ["N0", "N1", metro[rng.integers(1, 3)], "N"],
        ["S", metro[rng.integers(3, 6)], "S1", "S0"],
    )
    lines = {"metro": metro, "north": north, "south": south, "tunnel": ["N", "S"]}
    ends = [stations[end] for stations in lines.values() for end in (0, -1)]
    table = _stations(lines, rng).with_columns(turnback=pl.col("station").is_in(ends))
    railway = Railway(
        table, walks=[Walk("N", "S", rng.uniform(15, 30))], unbuilt={"tunnel": "tunnel"}
    )
    services = {
        line: {
            "from": lines[line][0],
            "to": lines[line][-1],
            "lines": [line],
            "optional": line != "metro",
        }
        for line in ("metro", "north", "south")
    }
    services |= {
        "across": {
            "from": "N0",
            "via": ["N", "S"],
            "to": "S0",
            "lines": ["north", "tunnel", "south"],
        },
        "from_north": {"from": "N0", "via": [north[2]], "to": "M6", "lines": ["north", "metro"]},
        "from_south": {"from": "S0", "via": [south[1]], "to": "M0", "lines": ["south", "metro"]},
    }
    works = {"tunnel": {"cost": 0, "lines": ["tunnel"]}} | {
        f"{line}_chord": {"cost": 0, "connection": {"station": at, "lines": [line, "metro"]}}
        for line, at in (("north", north[2]), ("south", south[1]))
    }
    overrides = {
        "works": works,
        "appraisal": {},
        "costs.per_train_hour": rng.uniform(0, 1500),
        "costs.crowding": rng.uniform(0, 1.5),
        "limits": {"line_capacity": most_trains, "min_frequency": 3, "max_headway_min": 20},
        "choice.model": "optimal_strategies",
        "choice.transfer_extra_min": rng.uniform(2, 10),
    }
    scenario = vary(_scenario(list(lines), services, rng), overrides)
    return _loaded(scenario, railway, rng, trains=(0.3 * most_trains, 0.5 * most_trains))


def grid_problem(side: int) -> Problem:
    """A square of lines that cross at every station, with a service on each."""
    rng = np.random.default_rng(side)
    rows = [[f"{row}-{column}" for column in range(side)] for row in range(side)]
    lines = {f"row{n}": row for n, row in enumerate(rows)}
    lines |= {f"column{n}": list(column) for n, column in enumerate(zip(*rows, strict=True))}
    table = _stations(lines, rng)
    railway = Railway(table.with_columns(km_to_next=rng.uniform(0.8, 2, table.height).round(2)))
    services = {line: {"from": on[0], "to": on[-1]} for line, on in lines.items()}
    scenario = _scenario(list(lines), services, rng)
    scenario = vary(scenario, {"choice.fares_by": "line", "choice.transfer_walk_min": 2})
    demand = np.ones((side * side,) * 2) - np.eye(side * side)
    return Problem(scenario, build_network(railway, scenario), "peak", demand)


def _loaded(
    scenario: Scenario, railway: Railway, rng: np.random.Generator, trains: tuple[float, float]
) -> Problem:
    """With demand that would fill between so many trains an hour on the busiest section."""
    network = build_network(railway, scenario)
    problem = Problem.build(scenario, network, _gravity(railway, rng), "peak")
    peak = rng.uniform(*trains) * scenario.train.capacity * scenario.limits.max_load_factor
    busiest = all_along_track(flatten_track(network, scenario), problem.demand).max()
    return replace(problem, demand=problem.demand * peak / busiest)
