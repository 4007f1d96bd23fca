"""Fitting a starter to the user's own ridership."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace

import networkx as nx
import polars as pl

from crossline.exchange.starter.coverage import unserved_pairs
from crossline.exchange.starter.draft import Draft, DraftService
from crossline.exchange.starter.fitting import fit_capacities
from crossline.exchange.starter.sources import DemandEntry
from crossline.inputs.demand.ridership import hourly_demand, read_ridership
from crossline.inputs.scenario.study import StudySetup
from schemas.errors import InputError


@dataclass(frozen=True)
class FittedDraft:
    draft: Draft
    entries: Sequence[DemandEntry]
    study: StudySetup
    """The two, as a scenario that has loaded."""
    capacities: Mapping[str | None, int] = field(default_factory=dict)
    """By kind of train."""
    warnings: tuple[str, ...] = ()


Load = Callable[[Draft, Sequence[DemandEntry]], StudySetup]


def fit_to_ridership(draft: Draft, entries: Sequence[DemandEntry], load: Load) -> FittedDraft:
    """Keep the periods that the ridership covers, and size the trains. `load` tries a draft."""
    shared = [period for entry in entries for period in entry.shares]
    first, study = draft.within(shared or [draft.first_period]), load(draft, entries)
    warnings = []
    try:
        hourly = _hourly(study)
    except InputError:
        # A table without times can only be that of a scenario's one period.
        try:
            hourly = _hourly(load(first, entries))
        except InputError as error:
            return FittedDraft(
                draft, entries, study, warnings=(f"Fix this before you plan: {error}",)
            )
        period = first.periods[first.first_period]
        warnings.append(
            f"The ridership is read as the trips of {period.start} to {period.end}. If it holds "
            "other hours, import again with those as --period, or for a whole day with each "
            f"period's part of it, as --share {first.first_period}=0.12."
        )
    if not (covered := set(hourly["period"])):
        empty = f"The ridership has no trips in {', '.join(draft.periods)}."
        return FittedDraft(draft, entries, study, warnings=(empty,))
    if lacking := [period for period in draft.periods if period not in covered]:
        warnings.append(f"Periods without ridership are left out: {', '.join(lacking)}.")
    draft, raised = _with_rare_trains(draft.within(covered), hourly)
    study = load(draft, entries)
    hourly = _hourly(study) if raised else hourly
    warnings += raised + unserved_pairs(study, hourly)[1]
    return FittedDraft(draft, entries, study, fit_capacities(study, hourly), tuple(warnings))


def _with_rare_trains(draft: Draft, hourly: pl.DataFrame) -> tuple[Draft, list[str]]:
    """Run a rare service once an hour where some trips would have no train without it."""
    raised = []
    for period in draft.periods:
        pairs = hourly.filter(period=period).select("origin", "destination").rows()
        rare = [s for s in draft.services if period in s.rare and period not in s.today]
        cut_off = _cut_off(draft, period, pairs) if rare else set()
        for service in rare:
            if len(cut_off & {*draft.stops(service)}) > 1:
                draft = _once_an_hour(draft, service, period)
                cut_off = _cut_off(draft, period, pairs)
                raised.append(f"{service.name} in {period}")
    warning = (
        "These services run less than once in two hours, or one way only. Today's plan has them "
        "hourly both ways, since "
        f"some of the ridership has no other train: {'; '.join(raised)}."
    )
    return draft, [warning] if raised else []


def _cut_off(draft: Draft, period: str, pairs: Sequence[tuple[str, str]]) -> set[str]:
    """The ends of the pairs that no trains link, and the stations linked to them both ways."""
    parts = nx.condensation(draft.links(period))
    part, reach = parts.graph["mapping"], nx.transitive_closure(parts, reflexive=True)
    apart = {
        part[end] for ends in pairs if not reach.has_edge(*map(part.get, ends)) for end in ends
    }
    return {station for station in part if part[station] in apart}


def _once_an_hour(draft: Draft, rare: DraftService, period: str) -> Draft:
    """It takes the place of the longest train that it can stand for, so that train-km add up.

    That is one on its own track. If it runs at no other time, it also takes on that one's calls.
    """
    track, stops = set(draft.both_ways(rare)), set(draft.stops(rare))
    within = [
        service
        for service in draft.running(period)
        if set(draft.both_ways(service)) <= track
        and (not rare.today or set(draft.stops(service)) <= stops)
    ]
    today = {rare.name: {**rare.today, period: 1}}
    if within:
        gone = max(within, key=lambda s: (len(draft.both_ways(s)), len(stops & {*draft.stops(s)})))
        today[gone.name] = {**gone.today, period: gone.today[period] - 1}
        stops |= set(draft.stops(gone))
    services = []
    for service in draft.services:
        trains = {name: f for name, f in today.get(service.name, service.today).items() if f}
        skips = tuple(at for at in service.skips if service.name != rare.name or at not in stops)
        optional = service.optional or (len(trains) < len(service.today) and not service.fixed)
        if trains or not service.today:
            services.append(replace(service, today=trains, skips=skips, optional=optional))
    return replace(draft, services=tuple(services))


def _hourly(study: StudySetup) -> pl.DataFrame:
    """As a run will read it: an estimate has no trips that would call for a rare train."""
    return hourly_demand(read_ridership(study), study.scenario)
