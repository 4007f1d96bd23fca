"""Solved cases as bytes, under a hash of everything that could change them."""

import hashlib
from collections.abc import Iterable
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from pydantic import TypeAdapter, ValidationError

import schemas.scenario
from crossline.decisions.planning.cases import Case
from crossline.decisions.planning.cheapest import Cheapest
from crossline.decisions.planning.sides import through_routes
from crossline.inputs.scenario.loading import vary
from crossline.model.assignment.problem import Problem
from crossline.search.solve import Solution
from schemas.source_digest import source_digest

Solved = TypeVar("Solved", Solution, Cheapest)
_ADAPTERS: dict[type, TypeAdapter[Any]] = {kind: TypeAdapter(kind) for kind in (Solution, Cheapest)}
_NO_PART = {
    *("name", "currency", "quality", "timetable", "sensitivity", "recommend"),
    *("appraisal", "delays", "too_close"),
    *("stations", "interchanges", "walks", "periods", "current_plan"),
    *("demand", "joins", "counts", "aliases", "days", "timezone", "day_starts"),
}
"""Keys that change no front, or only through the track, demand and today's plan of the problem."""
_NO_PART_WITHIN: dict[str, Any] = {
    "works": {"__all__": {"cost"}},
    "lines": {"__all__": {"delays_per_1000_km"}},
}


def case_key(problem: Problem, case: Case) -> str:
    """`problem` is the period's. Names of files, periods and scenarios play no part."""
    if _same_as_base(problem, case):
        case = replace(case, variant="base")
    scenario = vary(problem.scenario, case.overrides)
    railway = problem.network.railway
    parts = (
        _code_version(),
        scenario.model_dump_json(exclude=dict.fromkeys(_NO_PART, True) | _NO_PART_WITHIN),
        railway.table.drop("lat", "lon", strict=False).write_json(),
        railway.interchanges.write_json(),
        repr((railway.walks, scenario.fares_are_transfer)),
        repr([(route.through, route.works) for route in problem.network.routes.values()]),
        repr((case.through, case.needs_through, case.searched, case.given, problem.today)),
        repr(case.works),
    )
    demand = problem.rejoined.get(f"{case.parameter}={case.value}", problem.demand)
    return hashlib.sha256("\n".join(parts).encode() + demand.tobytes()).hexdigest()


def _same_as_base(problem: Problem, case: Case) -> bool:
    network, policy = problem.network, problem.scenario.limits.headway_policy
    if case.variant == "no_through":
        return not through_routes(network)
    equal_anyway = policy == "unbalanced" and not network.headways_differ
    return case.variant == "balanced_headway" and equal_anyway


def cheapest_key(case: Case, searches: Iterable[str]) -> str:
    """`searches` are the keys of the cases that it starts from."""
    return hashlib.sha256(repr((not case.parameter, *searches)).encode()).hexdigest()


def dump_solved(solved: Solution | Cheapest) -> bytes:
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
