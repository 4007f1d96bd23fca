"""The steps of an exploration: screen every connection, then search the most promising in full."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import polars as pl

from crossline.decisions.exploring.baseline import find_baseline
from crossline.decisions.exploring.links import Link
from crossline.decisions.exploring.option import Option, screen_connection, search_connection
from crossline.decisions.planning.workers import Workers
from crossline.inputs.scenario.study import StudySetup
from crossline.model.assignment.problem import require_demand
from crossline.pace import now_doing

IN_FULL = 8
"""A period's ranking is final when so many at its top have been searched in full."""


@dataclass(frozen=True)
class Ranking:
    period: str
    options: list[Option]
    """The greatest saving first."""
    warnings: tuple[str, ...]


def rank_connections(
    study: StudySetup,
    demand: pl.DataFrame,
    periods: Sequence[str],
    links: Sequence[Link],
    workers: Workers | None = None,
) -> list[Ranking]:
    workers = workers or Workers()
    require_demand(demand, periods)
    starting = {name: {"study": study, "demand": demand, "period": name} for name in periods}
    baselines = dict(workers.run(find_baseline, starting))

    now_doing("Screening the connections")
    screening = {
        (name, n): {"whole": baselines[name].problem, "link": link}
        for name in periods
        for n, link in enumerate(links)
    }
    options: dict[str, dict[int, Option]] = {name: {} for name in periods}
    for done, ((name, n), option) in enumerate(workers.run(screen_connection, screening), 1):
        options[name][n] = option
        workers.tell(f"[{done}/{len(screening)}] Screened {name}, {_outline(option)}")

    now_doing("Searching the best connections in full")
    while searching := {
        (name, n): {"whole": baselines[name].problem, "screened": option}
        for name in periods
        for n, option in _ranked(options[name].items())[:IN_FULL]
        if option.candidates and not option.searched_in_full
    }:
        for (name, n), option in workers.run(search_connection, searching):
            options[name][n] = option
            workers.tell(f"Searched {name}, {_outline(option)}")
    return [
        Ranking(
            name, [each for _, each in _ranked(options[name].items())], baselines[name].warnings
        )
        for name in periods
    ]


def _ranked(numbered: Iterable[tuple[int, Option]]) -> list[tuple[int, Option]]:
    """Ties keep the connections' own order, whichever worker finished first."""

    def place(entry: tuple[int, Option]) -> tuple[bool, bool, float, int]:
        n, option = entry
        saving = round(option.best.net_saving, 6) if option.best else 0
        return not option.candidates, not option.best, -saving, n

    return sorted(numbered, key=place)


def _outline(option: Option) -> str:
    found = (
        f"saving {option.best.net_saving:z,.0f} an hour" if option.best else "no through service"
    )
    return f"{option.link.place}: {found}"
