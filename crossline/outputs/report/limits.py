"""The limits that bind, in sentences."""

from collections.abc import Iterator
from typing import Any

from crossline.model.assignment.constraints import CONSTRAINTS
from crossline.network.occupation import StationUse, station_use
from crossline.outputs.report.period import PeriodView
from crossline.outputs.results.shown import Shown
from crossline.outputs.results.stored import Row
from crossline.words import counted, first_few, listed
from schemas.scenario import Scenario

_MOST_FULL = 4
_NOUNS = {"platforms": "platform", "turnback": "turnback track"}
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


def station_sentences(shown: Shown, period: str) -> list[str]:
    """Where platforms or turnbacks leave no room for more trains, and what through trains free."""
    run = shown.run
    today = run.plan(row) if (row := run.today(period)) else None

    def use(plan: Row) -> dict[tuple[str, str, str | None], StationUse]:
        found = station_use(run.network, run.scenario, run.plan(plan), today)
        return {(each.kind, each.station, each.operator): each for each in found}

    titles: dict[str, list[str]] = {}
    for column in shown.columns(period):
        uses = use(column.plan).values() if column.title != "Today" else []
        for kind, noun in _NOUNS.items():
            if full := list(dict.fromkeys(e.station for e in uses if e.binds and e.kind == kind)):
                where = f"the {noun}s at {listed(first_few(full, _MOST_FULL))}"
                titles.setdefault(where, []).append(f"'{column.title}'")
    sentences = [f"Under {listed(own)}, {where} are full." for where, own in titles.items()]
    if (pair := shown.pair(period)) and run.runs_through(pair[0]):
        after, before = map(use, pair)
        through = run.varied(pair[0]).filter("through")["service"]
        passed = {end for name in through for end in run.network.routes[name].stations[1:-1]}
        freed = {
            each: each.needed - (after[site].needed if site in after else 0)
            for site, each in before.items()
            if each.station in passed and (each.tracks or each.binds)
        }
        most = max(freed, key=lambda each: (each.binds, freed[each]), default=None)
        if most and (tracks_freed := round(freed[most], 1)) > 0:
            tracks = counted(most.tracks or 1, _NOUNS[most.kind])
            sentences.append(f"Through trains free {tracks_freed:g} of {tracks} at {most.station}.")
    return sentences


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
