"""Solved questions as bytes, under a hash of everything that could change them."""

import hashlib
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from pydantic import TypeAdapter, ValidationError

import schemas.scenario
from crossline.decisions.appraisal.options import settings_of
from crossline.decisions.planning.improving import Found
from crossline.model.assignment.problem import Problem
from crossline.search.scope import Scope
from crossline.search.solve import Solution
from schemas.source_digest import source_digest

Solved = TypeVar("Solved", Solution, Found)
_ADAPTERS: dict[type, TypeAdapter[Any]] = {kind: TypeAdapter(kind) for kind in (Solution, Found)}
_NO_PART = {
    *("name", "currency", "quality", "timetable", "sensitivity", "recommend"),
    *("appraisal", "access", "new_stations", "works", "delays", "too_close"),
    *("stations", "interchanges", "walks", "periods", "current_plan"),
    *("demand", "demand_factor", "joins", "counts", "aliases", "days", "timezone", "day_starts"),
}
"""Keys that change no front, or only through the network, demand and today's plan."""


def problem_key(problem: Problem, valuing: bool = False) -> str:
    """Names of files, periods and scenarios play no part. `valuing` adds what a forecast reads."""
    scenario, network, railway = problem.scenario, problem.network, problem.network.railway
    left_out: dict[str, Any] = dict.fromkeys(_NO_PART, True)
    left_out["lines"] = {"__all__": {"delays_per_1000_km"}}
    left_out |= {"limits": {"headway_policy"}, "costs": {"fares"}}
    policy = scenario.limits.headway_policy
    parts: list[object] = [
        _code_version(),
        scenario.model_dump_json(exclude=left_out),
        policy if network.headways_differ or policy == "overtaking" else "",
        railway.table.drop("lat", "lon", strict=False).write_json(),
        railway.interchanges.write_json(),
        (railway.walks, scenario.unbuilt_lines, scenario.fares_are_transfer, problem.today),
        [(r.name, r.through, r.works, r.skips) for r in network.routes.values()],
        hashlib.sha256(problem.demand.tobytes()).hexdigest(),
    ]
    if valuing and scenario.rule == "best_value":
        settings = settings_of(scenario)
        parts += [settings.elasticity, settings.road, scenario.access, scenario.new_stations]
        parts.append(railway.table.write_json())
    return digest(*parts)


def digest(*parts: object) -> str:
    """The same in every process, which the order of a scope's sets is not."""
    plain = [
        (sorted(part.barred), sorted(map(sorted, part.needed))) if isinstance(part, Scope) else part
        for part in parts
    ]
    return hashlib.sha256(repr(plain).encode()).hexdigest()


def dump_solved(solved: Solution | Found) -> bytes:
    return _ADAPTERS[type(solved)].dump_json(solved)


def load_solved(kind: type[Solved], data: bytes) -> Solved | None:
    """None for a missing or damaged record, which is then solved again."""
    try:
        solved: Solved = _ADAPTERS[kind].validate_json(data)
    except ValidationError:
        return None
    return solved


@cache
def _code_version() -> str:
    folders = Path(__file__).parents[2], Path(schemas.scenario.__file__).parent
    return np.__version__ + source_digest(*folders)
