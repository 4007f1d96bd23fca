"""A scenario's plans for today, checked against the figures that were counted in its feed."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import networkx as nx
import polars as pl

from crossline.inputs.scenario.study import StudySetup
from crossline.network.network import Network
from crossline.network.plan import todays_plan
from schemas.scenario import TOLERANCE, Scenario

CHECK = "feed_check.csv"
RIDE_SHARE = 0.05
"""By how much a service's time from end to end may differ from the feed's, without a warning."""

_KM_SHARE = 0.1
_RIDE_SHARE_NOT_FITTED = 0.1
"""For all periods but the first, whose trains gave the running times."""
_MOST_NAMED = 3

Key = tuple[str, str, str, str]


class Figure(NamedTuple):
    """A row of the check. docs/gtfs.md says what each measure counts."""

    period: str
    measure: str
    name: str
    """The line, or for `ride_min` the service."""
    station: str | None = None
    toward: str | None = None
    feed_out: float | None = None
    feed_back: float | None = None
    feed: float = 0
    plan: float = 0

    @property
    def gap(self) -> float:
        return abs(self.plan - self.feed)


def check_plans(study: StudySetup, counted: Iterable[Figure]) -> tuple[pl.DataFrame, list[str]]:
    """The table, and a warning for each measure that has large gaps."""
    planned = {period: _planned(study, period) for period in study.periods()}
    figures = [
        figure._replace(plan=planned[figure.period][_key(figure)])
        for figure in counted
        if figure.period in planned
    ]
    of = defaultdict[str, list[Figure]](list)
    for figure in figures:
        of[figure.measure].append(figure)
    warnings = [
        *_train_km(of["train_km"], study.scenario),
        *_one_way_loops(of["trains"], study.network),
        *_counts(of["trains"], "trains", "section"),
        *_counts(list(_own_gaps(of["calls"], of["trains"])), "calls", "station"),
        *_rides(of["ride_min"], study.periods()[0]),
    ]
    schema = dict(zip(Figure._fields, [*[pl.String] * 5, *[pl.Float64] * 4], strict=True))
    # A leading apostrophe keeps a spreadsheet from running a name as a formula.
    as_text = pl.col(pl.String).str.replace(r"^([=+@-])", "'$1")
    return pl.DataFrame(figures, schema, orient="row").with_columns(as_text), warnings


def _key(figure: Figure) -> Key:
    ends = figure.station or "", figure.toward or ""
    return figure.measure, figure.name, *(("", "") if figure.measure == "ride_min" else ends)


def _planned(study: StudySetup, period: str) -> dict[Key, float]:
    """The same measures, of the scenario as it loads."""
    network, found = study.network, defaultdict[Key, float](float)
    plan = todays_plan(network, study.scenario, period)
    hours = study.scenario.periods[period].minutes / 60
    for name, trains in plan.frequencies.items() if plan else ():
        route, run = network.routes[name], network.events.runs[name, 0]
        found["ride_min", name, "", ""] = run.minutes(route.skips) - run.stands[-1].minutes()
        for arc in route.arcs:
            found["train_km", arc.line, "", ""] += 2 * trains * arc.section.km * hours
            for side in ((arc.start, arc.end), (arc.end, arc.start)):
                found["trains", arc.line, *side] += trains
                found["calls", arc.line, *side] += trains * (side[0] not in route.skips)
    return found


def _train_km(figures: Sequence[Figure], scenario: Scenario) -> Iterator[str]:
    """By operator, so that a large one does not hide the gap of a small one."""
    plan, feed = defaultdict[str, float](float), defaultdict[str, float](float)
    several = len({scenario.operator(figure.name) for figure in figures}) > 1
    for figure in figures:
        where = figure.period + f" on {scenario.operator(figure.name)}" * several
        plan[where] += figure.plan
        feed[where] += figure.feed
    if off := [at for at, km in feed.items() if km and abs(plan[at] / km - 1) > _KM_SHARE]:
        gaps = "; ".join(
            f"{plan[p]:,.0f} for the feed's {feed[p]:,.0f} in {p} ({plan[p] / feed[p] - 1:+.0%})"
            for p in off
        )
        yield (
            f"Today's plan does not run the feed's train-km, so its operating cost is off too: "
            f"{gaps}. A plan has whole trains an hour, the same both ways, which cannot describe "
            f"rare trains or trains that run one way. {CHECK} has each line."
        )


def _one_way_loops(figures: Sequence[Figure], network: Network) -> Iterator[str]:
    """Track that no train takes the other way in any period, and that closes a loop."""
    railway, ways = network.railway, defaultdict[int, set[bool]](set)
    for figure in figures:
        section = railway.section(figure.station or "", figure.toward or "", figure.name)
        counts = {True: figure.feed_out, False: figure.feed_back}
        ways[section.index] |= {way for way, trains in counts.items() if trains}
    one_way = nx.Graph((s.start, s.end) for s in railway.sections if len(ways[s.index]) == 1)
    if loops := nx.cycle_basis(one_way):
        yield (
            f"Trains go only one way round the loop {' - '.join(loops[0])}, but today's plan runs "
            "it, and is costed, both ways."
        )


def _own_gaps(calls: Sequence[Figure], trains: Sequence[Figure]) -> Iterator[Figure]:
    """The calls that are further off than the trains that go by."""
    passing = {(f.period, f.name, frozenset((f.station, f.toward))): f.gap for f in trains}
    for figure in calls:
        gap = passing[figure.period, figure.name, frozenset((figure.station, figure.toward))]
        if gap <= 1 + TOLERANCE or figure.gap >= gap + 1:
            yield figure


def _counts(figures: Sequence[Figure], what: str, where: str) -> Iterator[str]:
    off = sorted((f for f in figures if f.gap > 1 + TOLERANCE), key=lambda f: -f.gap)
    worst: dict[str, Figure] = {}
    for figure in off:
        worst.setdefault(_place(figure), figure)
    if named := list(worst.values())[:_MOST_NAMED]:
        gaps = "; ".join(
            f"{_place(f)} in {f.period}, with {f.plan:g} for {f.feed:.3g}" for f in named
        )
        yield (
            f"Today's plan is more than one off the feed's {what} an hour at {len(worst)} of the "
            f"{where}s, most of all at {gaps}. No plan fits trains that differ by direction, or a "
            f"period in which the timetable changes. See {CHECK}, and try another --period."
        )


def _place(figure: Figure) -> str:
    return f"{figure.station}" + f" - {figure.toward}" * (figure.measure == "trains")


def _rides(figures: Sequence[Figure], fitted: str) -> Iterator[str]:
    off = [
        figure
        for figure in figures
        if figure.gap / figure.feed
        > (RIDE_SHARE if figure.period == fitted else _RIDE_SHARE_NOT_FITTED)
    ]
    if named := sorted(off, key=lambda figure: -figure.gap / figure.feed)[:_MOST_NAMED]:
        gaps = "; ".join(
            f"{f.name} in {f.period}, with {f.plan:.3g} minutes for {f.feed:.3g} "
            f"({f.plan / f.feed - 1:+.0%})"
            for f in named
        )
        yield (
            "A section has one running time for all its trains, so some services are slower or "
            f"faster from end to end than in the feed, most of all {gaps}. See {CHECK}, and "
            "correct run_s in stations.csv."
        )
