"""Fitting a starter to the user's own ridership."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import polars as pl

from crossline.exchange.starter.coverage import unserved_pairs
from crossline.exchange.starter.draft import Draft
from crossline.exchange.starter.fitting import CAPACITY, fit_capacity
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
    capacity: int = CAPACITY
    warnings: tuple[str, ...] = ()


Load = Callable[[Draft, Sequence[DemandEntry]], StudySetup]


def fit_to_ridership(draft: Draft, entries: Sequence[DemandEntry], load: Load) -> FittedDraft:
    """Keep the periods that the ridership covers, and size the train. `load` tries a draft."""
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
    warnings += raised + unserved_pairs(study, hourly)[1]
    return FittedDraft(draft, entries, study, fit_capacity(study, hourly), tuple(warnings))


def _with_rare_trains(draft: Draft, hourly: pl.DataFrame) -> tuple[Draft, list[str]]:
    """Run a rare service once an hour where some trips would have no train without it."""
    services, raised = {service.name: service for service in draft.services}, []
    for period in draft.periods:
        linked = draft.networks(period)
        pairs = hourly.filter(period=period).select("origin", "destination").rows()
        for name, service in services.items():
            if period not in service.rare:
                continue
            cut_off = {linked[end] for a, b in pairs if linked[a] != linked[b] for end in (a, b)}
            if len(cut_off & {linked[stop] for stop in draft.stops(service)}) > 1:
                linked.union(*draft.stops(service))
                services[name] = replace(service, today={**service.today, period: 1})
                raised.append(f"{name} in {period}")
    warning = (
        "These services run less than once in two hours, but today's plan has them hourly, since "
        f"some of the ridership has no other train: {'; '.join(raised)}."
    )
    return replace(draft, services=tuple(services.values())), [warning] if raised else []


def _hourly(study: StudySetup) -> pl.DataFrame:
    return hourly_demand(read_ridership(study), study.scenario)
