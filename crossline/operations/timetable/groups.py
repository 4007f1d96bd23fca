"""Which runs share track, and so must be timed together."""

from collections.abc import Collection, Iterable
from dataclasses import replace

import networkx as nx

from crossline.network.railway import Arc
from crossline.operations.timetable.timed_runs import Berths, Stand, Starts, TimedRun


def users(runs: Iterable[TimedRun]) -> dict[Arc, list[TimedRun]]:
    """The runs that keep a headway on each arc."""
    found: dict[Arc, list[TimedRun]] = {}
    for run in runs:
        for arc in run.drives:
            found.setdefault(arc, []).append(run)
    return found


def rivals(runs: Iterable[TimedRun]) -> dict[Arc, list[TimedRun]]:
    """The same, with those that come the other way where the track is single."""
    on = users(runs)
    return {
        arc: own + on.get(arc.reversed(), []) if arc.section.single else own
        for arc, own in on.items()
    }


def shared_arcs(runs: Iterable[TimedRun]) -> set[Arc]:
    return {arc for arc, sharing in rivals(runs).items() if len(sharing) > 1}


def berth_users(runs: Iterable[TimedRun]) -> dict[Berths, list[TimedRun]]:
    """The runs whose trains stand in each, on their way or before they start."""
    found: dict[Berths, list[TimedRun]] = {}
    for run in runs:
        for berths in run.berths:
            found.setdefault(berths, []).append(run)
    return found


def stands_at(runs: Iterable[TimedRun]) -> dict[Berths, list[tuple[TimedRun, Stand]]]:
    found: dict[Berths, list[tuple[TimedRun, Stand]]] = {}
    for run in runs:
        for stand in run.stands:
            found.setdefault(stand.berths, []).append((run, stand))
    return found


def keeping(runs: Iterable[TimedRun], kept: Collection[Berths]) -> list[TimedRun]:
    """Copies of the runs for which there is room everywhere else."""
    return [
        replace(
            run,
            stands=tuple(stand for stand in run.stands if stand.berths in kept),
            berths=tuple(berths for berths in run.berths if berths in kept),
        )
        for run in runs
    ]


def apart(group: list[TimedRun], runs: Iterable[TimedRun]) -> list[TimedRun]:
    """Copies of some of the runs, without the berths that they share with the rest."""
    shared = berth_users(run for run in runs if run not in group)
    return keeping(group, berth_users(group).keys() - shared.keys())


def in_running_order(arcs: set[Arc], runs: list[TimedRun]) -> list[Arc]:
    """Each arc after those that lead to it. Round a loop, as the runs first come to them."""
    leads_to: nx.DiGraph[Arc] = nx.DiGraph()
    for run in runs:
        nx.add_path(leads_to, run.arcs)
    loops = nx.condensation(leads_to)
    rank = {loop: rank for rank, loop in enumerate(nx.topological_sort(loops))}
    ordered = sorted(leads_to, key=lambda arc: rank[loops.graph["mapping"][arc]])
    return [arc for arc in ordered if arc in arcs]


def split_groups(runs: list[TimedRun], linking: Collection[Berths] = ()) -> list[list[TimedRun]]:
    """Sets of runs that never meet a run of another set, on track or in these berths."""
    standing = [sharing for berths, sharing in berth_users(runs).items() if berths in linking]
    meets: nx.Graph[TimedRun] = nx.Graph()
    meets.add_nodes_from(runs)
    for sharing in (*rivals(runs).values(), *standing):
        nx.add_path(meets, sharing)
    return [[run for run in runs if run in group] for group in nx.connected_components(meets)]


def studied_services(runs: list[TimedRun]) -> set[str]:
    """Those that share track, directly or through others, with one that is not fixed."""
    varied = {run.service for run in runs if not run.fixed}
    return set().union(*(services for services in linked_services(runs) if services & varied))


def linked_services(runs: list[TimedRun]) -> list[frozenset[str]]:
    """Sets of services that share no track with another set, nor any berths."""
    meets: nx.Graph[str] = nx.Graph()
    for group in split_groups(runs, berth_users(runs)):
        nx.add_path(meets, [run.service for run in group])
    return [frozenset(services) for services in nx.connected_components(meets)]


def mirror(starts: dict[TimedRun, Starts], runs: list[TimedRun]) -> dict[TimedRun, Starts] | None:
    """These times with the clock run backwards, if that turns their runs into `runs` exactly."""
    opposite = {(run.service, 1 - run.direction): run for run in starts}
    if len(starts) != len(runs) or berth_users([*starts, *runs]):
        return None
    mirrored = {}
    for run in runs:
        if not (back := opposite.get((run.service, run.direction))):
            return None
        backwards = [back.leaves[-1] - time for time in (*back.enters, *back.leaves)][::-1]
        if backwards != [*run.enters, *run.leaves] or back.headways[::-1] != run.headways:
            return None
        mirrored[run] = -starts[back][::-1, ::-1] - back.leaves[-1]
    return mirrored
