"""Rankings as the rows of `through_options`."""

from collections.abc import Sequence
from typing import Any

import polars as pl

from crossline.decisions.appraisal.worth import Worth
from crossline.decisions.exploring.links import Link
from crossline.decisions.exploring.option import Comparison, Option, Side
from crossline.decisions.exploring.ranking import Ranking
from schemas.scenario import Scenario
from schemas.tables.exploring import THROUGH_OPTIONS


def options_table(scenario: Scenario, rankings: Sequence[Ranking]) -> pl.DataFrame:
    every = [option for ranking in rankings for option in ranking.options]
    return THROUGH_OPTIONS.frame(
        {"rank": rank, **_option(option), **_worth(scenario, option.link, every)}
        | (_comparison(option.best) if option.best else {})
        for ranking in rankings
        for rank, option in enumerate(ranking.options, 1)
    )


def _worth(scenario: Scenario, link: Link, options: Sequence[Option]) -> dict[str, Any]:
    """Over all the periods that were explored. A work gets no worth to set against its cost:
    other lines stay as they are today, so it may be credited with what they could do without it.
    """
    found = {
        each.period: each.best for each in options if each.link.place == link.place and each.best
    }
    needed = {link.work, *(work for best in found.values() for work in best.route.works)}
    works = tuple(work for work in scenario.works if work in needed)
    told = found and not works and not all(best.answer.reason for best in found.values())
    gains = {period: best.gain for period, best in found.items()}
    return {
        "works": list(works),
        "capital_cost": sum(scenario.works[work].cost for work in works) if works else None,
        "worth_up_to": Worth.of(scenario, works, gains).worth_up_to if told else None,
    }


def _option(option: Option) -> dict[str, Any]:
    return {
        "period": option.period,
        "station": option.link.station,
        "from_line": option.link.lines[0],
        "to_line": option.link.lines[1],
        "eased": [f"{limit.key}={limit.today:.10g}" for limit in option.eased],
        "candidates": len(option.candidates),
        "searched_in_full": option.searched_in_full,
        "note": option.note,
    }


def _comparison(best: Comparison) -> dict[str, Any]:
    name, through, without = best.route.name, best.through, best.without
    ends = best.route.arcs[0].line, best.route.arcs[-1].line
    changes = {who: taken - without.revenue[who] for who, taken in through.revenue.items()}
    changed = {who: change for who, change in changes.items() if abs(change) > 1e-6}
    return {
        "service": name,
        "route": list(best.route.stations),
        "trains_per_hour": through.plan.frequencies[name],
        **(
            {"from_line": ends[0], "to_line": ends[1]}
            if best.route.works or best.route.for_comparison
            else {}
        ),
        "saving": without.outcome.total_cost - through.outcome.total_cost,
        "net_saving": best.net_saving,
        "answer": best.answer.word,
        "margin": best.answer.margin,
        "operators": list(changed),
        "revenue_changes": list(changed.values()),
        "passenger_saving": without.outcome.passenger_cost - through.outcome.passenger_cost,
        "changes_avoided": without.outcome.transfers - through.outcome.transfers,
        "fleet": through.fleets[name],
        "extra_fleet": sum(through.fleets.values()) - sum(without.fleets.values()),
        **_side(through, "with"),
        **_side(without, "without"),
    }


def _side(side: Side, ending: str) -> dict[str, Any]:
    replanned = {name: own for name, own in side.outcome.services.items() if not own.fixed}
    return {
        f"total_cost_{ending}": side.outcome.total_cost,
        f"plan_{ending}": ", ".join(f"{n}={own.trains_per_hour}" for n, own in replanned.items()),
        f"skips_{ending}": [f"{n}={at}" for n, own in replanned.items() for at in own.skips],
    }
