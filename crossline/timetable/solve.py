"""From a plan to its checked timetable."""

from crossline.network.network import Network
from crossline.network.plan import Plan
from crossline.timetable.checker import check_timetable
from crossline.timetable.circulation import align_groups, close_round, count_trains
from crossline.timetable.faults import plain_fault
from crossline.timetable.fitting import Fit, fit_group
from crossline.timetable.groups import split_groups, studied_services
from crossline.timetable.result import Timetable
from crossline.timetable.rows import as_rows, even_starts
from crossline.timetable.spacing import space_evenly
from crossline.timetable.timed_runs import Starts, TimedRun, time_runs
from crossline.timetable.waivers import overfull_outside, unworkable_outside, waiver_note
from schemas.scenario import Scenario


def make_timetable(
    network: Network, scenario: Scenario, plan: Plan, brief: bool = False
) -> Timetable:
    """One repeating hour, both ways, or the reason that there is none.

    It leaves out the fixed services that never meet the others. If `brief`, it gives up early.
    """
    policy, study = scenario.limits.headway_policy, network.study_sections
    services = studied_services(list(time_runs(network, scenario, plan)))
    studied = Plan({name: plan.frequencies[name] for name in services}, plan.skips)

    waived = overfull_outside(list(time_runs(network, scenario, studied)), study)
    runs = list(time_runs(network, scenario, studied, waived))
    if fault := plain_fault(runs):
        return fault
    starts = _time_groups(runs, policy, brief)
    if isinstance(starts, Timetable) and (
        unworkable := unworkable_outside(runs, study, policy == "overtaking")
    ):
        waived |= unworkable
        starts = _time_groups(list(time_runs(network, scenario, studied, waived)), policy, brief)
    if isinstance(starts, Timetable):
        return starts

    rows, trains = as_rows(starts), count_trains(starts)
    facts = network.railway.table, network.routes, scenario, plan
    excused = {(arc.line, arc.start, arc.end) for arc in waived}
    if conflicts := check_timetable(rows, trains, *facts, excused):
        raise RuntimeError(f"The checker refused the solver's timetable of {plan}: {conflicts[0]}")
    return Timetable("checked", rows, trains, _most_held(starts), note=waiver_note(waived))


def _time_groups(
    runs: list[TimedRun], policy: str, brief: bool
) -> dict[TimedRun, Starts] | Timetable:
    groups: list[dict[TimedRun, Starts]] = []
    fits: list[Fit] = []
    for group in split_groups(runs):
        if len(group) == 1:
            groups.append({group[0]: even_starts(group[0])})
            continue
        fit = next(filter(None, (earlier.mirrored(group) for earlier in fits)), None)
        found = fit or fit_group(group, policy == "overtaking", brief)
        if isinstance(found, Timetable):
            return found
        fits.append(found)
        groups.append(space_evenly(found.starts, found.parts, policy == "balanced"))
    aligned = align_groups(groups)
    return {run: aligned[run] for run in runs}


def _most_held(starts: dict[TimedRun, Starts]) -> dict[str, int]:
    most: dict[str, int] = {}
    for run, times in starts.items():
        held = times[:, -1] - times[:, 0] + (close_round(run, times)[1] if run.circular else 0)
        most[run.service] = max(most.get(run.service, 0), int(held.max()))
    return most
