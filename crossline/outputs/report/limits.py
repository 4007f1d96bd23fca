"""The limits that bind, in sentences."""

from collections.abc import Iterator
from typing import Any

from crossline.model.assignment.constraints import CONSTRAINTS
from crossline.outputs.report.period import PeriodView
from crossline.words import listed
from schemas.scenario import Scenario

_STEPS = {
    "train_fewer": "one train an hour fewer on",
    "train_more": "one train an hour more on",
    "skip": "one more stop skipped by",
    "call": "one more call by",
}


def limit_sentences(period: PeriodView) -> list[str]:
    plan, scenario = period.chosen[1], period.run.scenario
    if not plan["feasible"]:
        return [f"{name_limit(code, scenario)} is not met." for code in plan["violations"]]
    blocked: dict[str, dict[str, list[str]]] = {}
    for row in period.run.rows("binding_limits", plan).rows(named=True):
        blocked.setdefault(row["code"], {}).setdefault(row["step"], []).append(row["service"])
    return [
        f"{name_limit(code, scenario)} rules out "
        + ", and ".join(f"{_STEPS[step]} {listed(names, 'or')}" for step, names in steps.items())
        + "."
        for code, steps in sorted(blocked.items())
    ] or ["None: no limit stands in the way of a better plan one train or one stop away."]


def name_limit(code: str, scenario: Scenario) -> str:
    """Such as 'The line capacity (limits.line_capacity: 26, lines.coast.line_capacity: 16)'."""
    constraint, settings = CONSTRAINTS[code], scenario.model_dump()
    values = [pair for key in constraint.keys for pair in _values(settings, key.split("."))]
    given = ", ".join(f"{key}: {value:g}" for key, value in values if value is not None)
    return constraint.name.capitalize() + (f" ({given})" if given else "")


def _values(block: dict[str, Any], path: list[str]) -> Iterator[tuple[str, float | None]]:
    """NAME in a key stands for every name in its block."""
    first, *rest = path
    for name in block if first == "NAME" else [first]:
        if rest:
            yield from ((f"{name}.{key}", value) for key, value in _values(block[name], rest))
        else:
            yield name, block[name]
