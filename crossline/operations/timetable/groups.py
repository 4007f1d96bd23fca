"""Which runs share track, and so must be timed together."""

from collections.abc import Collection, Iterable

import networkx as nx

from crossline.network.railway import Arc
from crossline.operations.timetable.timed_runs import Starts, TimedRun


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


def turning(runs: Iterable[TimedRun]) -> dict[str, list[TimedRun]]:
    """The runs that end or begin at each station whose turnback tracks are counted."""
    found: dict[str, list[TimedRun]] = {}
    for run in runs:
        for station, tracks in zip((run.arcs[0].start, run.arcs[-1].end), run.tracks, strict=True):
            if tracks:
                found.setdefault(station, []).append(run)
    return found


def in_running_order(arcs: set[Arc], runs: list[TimedRun]) -> list[Arc]:
    """Each arc after those that lead to it. Round a loop, as the runs first come to them."""
    leads_to: nx.DiGraph[Arc] = nx.DiGraph()
    for run in runs:
        nx.add_path(leads_to, run.arcs)
    loops = nx.condensation(leads_to)
    rank = {loop: rank for rank, loop in enumerate(nx.topological_sort(loops))}
    ordered = sorted(leads_to, key=lambda arc: rank[loops.graph["mapping"][arc]])
    return [arc for arc in ordered if arc in arcs]


def split_groups(runs: list[TimedRun], stations: Collection[str] = ()) -> list[list[TimedRun]]:
    """Sets of runs that never meet a run of another set, on track or turning at these stations."""
    turns = [sharing for station, sharing in turning(runs).items() if station in stations]
    meets: nx.Graph[TimedRun] = nx.Graph()
    meets.add_nodes_from(runs)
    for sharing in (*rivals(runs).values(), *turns):
        nx.add_path(meets, sharing)
    return [[run for run in runs if run in group] for group in nx.connected_components(meets)]


def studied_services(runs: list[TimedRun]) -> set[str]:
    """Those that share track, directly or through others, with one that is not fixed."""
    varied = {run.service for run in runs if not run.fixed}
    return set().union(*(services for services in linked_services(runs) if services & varied))


def linked_services(runs: list[TimedRun]) -> list[frozenset[str]]:
    """Sets of services that share no track with another set, nor any counted turnback tracks."""
    meets: nx.Graph[str] = nx.Graph()
    for group in split_groups(runs, turning(runs)):
        nx.add_path(meets, [run.service for run in group])
    return [frozenset(services) for services in nx.connected_components(meets)]


def mirror(starts: dict[TimedRun, Starts], runs: list[TimedRun]) -> dict[TimedRun, Starts] | None:
    """These times with the clock run backwards, if that turns their runs into `runs` exactly."""
    opposite = {(run.service, 1 - run.direction): run for run in starts}
    mirrored = {}
    for run in runs:
        if not (back := opposite.get((run.service, run.direction))):
            return None
        backwards = [back.leaves[-1] - time for time in (*back.enters, *back.leaves)][::-1]
        if backwards != [*run.enters, *run.leaves] or back.headways[::-1] != run.headways:
            return None
        mirrored[run] = -starts[back][::-1, ::-1] - back.leaves[-1]
    return mirrored
