"""From a plan to its checked timetable."""

from collections.abc import Collection
from dataclasses import dataclass, field, replace
from functools import lru_cache

from crossline.network.network import Network
from crossline.network.plan import Plan
from crossline.network.railway import Arc
from crossline.operations.timetable.checker import check_timetable
from crossline.operations.timetable.circulation import (
    align_groups,
    count_trains,
    crowded_berths,
    next_trips,
)
from crossline.operations.timetable.faults import plain_fault
from crossline.operations.timetable.fitting import FittedTimes, fit_group
from crossline.operations.timetable.groups import (
    apart,
    linked_services,
    split_groups,
    studied_services,
)
from crossline.operations.timetable.result import Timetable
from crossline.operations.timetable.rows import as_rows, as_turns, even_starts
from crossline.operations.timetable.spacing import space_evenly
from crossline.operations.timetable.timed_runs import Berths, Starts, TimedRun, Waiver, time_runs
from crossline.operations.timetable.waivers import (
    fixed_berths,
    overfull_outside,
    unworkable_outside,
    waiver_note,
)
from schemas.scenario import TOLERANCE, Scenario

REMEMBERED = 256
"""How many groups of runs keep their result for later plans."""


def make_timetable(
    network: Network, scenario: Scenario, plan: Plan, brief: bool = False
) -> Timetable:
    """One repeating hour, or the reason that there is none.

    It leaves out the fixed services that never meet the others. If `brief`, it gives up early.
    """
    services = studied_services(list(time_runs(network, scenario, plan)))
    return time_services(network, scenario, plan, services, brief)


def todays_timetable(
    network: Network, scenario: Scenario, plan: Plan, brief: bool = False
) -> Timetable:
    """Today's trains do run, even if too few of them for `max_headway_min`."""
    limits = scenario.limits
    rare = [
        name
        for name, trains in plan.frequencies.items()
        if trains * limits.max_headway_min < 60 - TOLERANCE and not network.routes[name].fixed
    ]
    if not rare:
        return make_timetable(network, scenario, plan, brief)
    hourly = {"limits": limits.model_copy(update={"max_headway_min": 60.0})}
    timetable = make_timetable(network, scenario.model_copy(update=hourly), plan, brief)
    note = f"limits.max_headway_min is not kept: today has too few trains of {', '.join(rare)}."
    notes = " ".join(filter(None, (timetable.note, note)))
    return replace(timetable, note=notes) if timetable.found else timetable


def time_services(
    network: Network, scenario: Scenario, plan: Plan, services: Collection[str], brief: bool = False
) -> Timetable:
    """The timetable of some of a plan's services, which must meet none of the others."""
    policy, study = scenario.limits.headway_policy, network.study_sections
    studied = Plan({s: count for s, count in plan.frequencies.items() if s in services}, plan.skips)

    def solve(waived: set[Waiver]) -> tuple[dict[TimedRun, Starts] | Timetable, list[TimedRun]]:
        """With the group that has no timetable, unless arithmetic alone rules one out."""
        runs, solver = (
            list(time_runs(network, scenario, studied, waived)),
            _GroupSolver(policy, brief),
        )
        return plain_fault(runs) or solver.solve(runs), solver.failed

    waived = overfull_outside(list(time_runs(network, scenario, studied)), study)
    starts, failed = solve(waived)
    while failed and (
        more := unworkable_outside(failed, study, policy == "overtaking") or fixed_berths(failed)
    ):
        waived.update(more)
        starts, failed = solve(waived)
    if isinstance(starts, Timetable):
        return starts

    rows, turns, trains = as_rows(starts), as_turns(starts), count_trains(starts)
    fixed = all(network.routes[name].fixed for name in services)
    facts = network.railway.table, network.routes, scenario, studied if services and fixed else plan
    excused = {(w.line, w.start, w.end) if isinstance(w, Arc) else w for w in waived}
    if conflicts := check_timetable(rows, trains, *facts, excused, turns):
        raise RuntimeError(f"The checker refused the solver's timetable of {plan}: {conflicts[0]}")
    held, note = _most_held(starts), waiver_note(waived)
    return Timetable(
        "checked", rows, trains, held, note=note, turns=turns, waived=frozenset(waived)
    )


def left_out(network: Network, scenario: Scenario, plan: Plan) -> list[Plan]:
    """The fixed services that its timetable leaves out, in sets that never meet each other."""
    return [
        Plan(
            {name: count for name, count in plan.frequencies.items() if name in services},
            {name: skips for name, skips in plan.skips.items() if name in services},
        )
        for services in linked_services(list(time_runs(network, scenario, plan)))
        if all(network.routes[name].fixed for name in services)
    ]


@dataclass
class _GroupSolver:
    """Times each group alone. Groups that then crowd a station are joined, and timed again."""

    policy: str
    brief: bool
    fits: list[FittedTimes] = field(default_factory=list)
    timed: dict[tuple[TimedRun, ...], dict[TimedRun, Starts]] = field(default_factory=dict)
    failed: list[TimedRun] = field(default_factory=list)

    def solve(self, runs: list[TimedRun]) -> dict[TimedRun, Starts] | Timetable:
        linking: set[Berths] = set()
        while True:
            groups = split_groups(runs, linking)
            for group in groups:
                if tuple(group) not in self.timed:
                    alone = apart(group, runs)
                    if isinstance(starts := self._time(alone), Timetable):
                        self.failed = alone
                        return starts
                    own = (starts[run] for run in alone)
                    self.timed[tuple(group)] = dict(zip(group, own, strict=True))
            aligned = align_groups([self.timed[tuple(group)] for group in groups])
            if not (crowded := crowded_berths(aligned) - linking):
                return {run: aligned[run] for run in runs}
            linking |= crowded

    def _time(self, group: list[TimedRun]) -> dict[TimedRun, Starts] | Timetable:
        if len(group) == 1 and not crowded_berths({group[0]: even_starts(group[0])}):
            return {group[0]: even_starts(group[0])}
        runs = tuple(group)
        fit = next(filter(None, (_mirrored(earlier, runs) for earlier in self.fits)), None)
        found = fit or _fitted(runs, self.policy == "overtaking", self.brief)
        if isinstance(found, Timetable):
            return found
        self.fits.append(found)
        return _spaced(found, self.policy == "balanced")


# The plans of a run differ in a few services, so most of their groups come again. Each of these
# gives the same for the same runs, so remembering it changes no timetable.
@lru_cache(REMEMBERED)
def _fitted(runs: tuple[TimedRun, ...], overtaking: bool, brief: bool) -> FittedTimes | Timetable:
    return fit_group(list(runs), overtaking, brief)


@lru_cache(REMEMBERED)
def _mirrored(fit: FittedTimes, runs: tuple[TimedRun, ...]) -> FittedTimes | None:
    return fit.mirrored(list(runs))


@lru_cache(REMEMBERED)
def _spaced(fit: FittedTimes, balanced: bool) -> dict[TimedRun, Starts]:
    return space_evenly(fit.starts, fit.parts, balanced)


def _most_held(starts: dict[TimedRun, Starts]) -> dict[str, int]:
    most: dict[str, int] = {}
    for run, times in starts.items():
        closing = next_trips(run, times, times)[1] if run.circular else 0
        held = times[:, -1] - times[:, 0] + closing
        most[run.service] = max(most.get(run.service, 0), int(held.max()))
    return most
