"""A scenario's plans for today, checked against the figures that were counted in its feed."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import networkx as nx
import polars as pl

from crossline.inputs.scenario.study import StudySetup
from crossline.network.network import Network
from crossline.network.plan import todays_plan
from crossline.network.routing import backward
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
    plan_out: float | None = None
    plan_back: float | None = None

    @property
    def worst(self) -> tuple[float, float]:
        """The plan's figure and the feed's, in the direction in which they differ most."""
        if self.feed_out is None:
            return self.plan, self.feed
        ways = (self.plan_out or 0, self.feed_out), (self.plan_back or 0, self.feed_back or 0)
        return max(ways, key=lambda way: abs(way[0] - way[1]))

    @property
    def gap(self) -> float:
        return abs(self.worst[0] - self.worst[1])


def check_plans(study: StudySetup, counted: Iterable[Figure]) -> tuple[pl.DataFrame, list[str]]:
    """The table, and a warning for each measure that has large gaps."""
    planned = {period: _planned(study, period) for period in study.periods()}
    figures = [
        _with_plan(figure, planned[figure.period][_key(figure)])
        for figure in counted
        if figure.period in planned
    ]
    figures = [figure for figure in figures if figure.plan or figure.measure != "ride_min"]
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
    schema = dict(zip(Figure._fields, [*[pl.String] * 5, *[pl.Float64] * 6], strict=True))
    # A leading apostrophe keeps a spreadsheet from running a name as a formula.
    as_text = pl.col(pl.String).str.replace(r"^([=+@-])", "'$1")
    return pl.DataFrame(figures, schema, orient="row").with_columns(as_text), warnings


def _with_plan(figure: Figure, both: list[float]) -> Figure:
    out, back = (None, None) if figure.feed_out is None else both
    return figure._replace(plan=max(both), plan_out=out, plan_back=back)


def _key(figure: Figure) -> Key:
    ends = figure.station or "", figure.toward or ""
    return figure.measure, figure.name, *(("", "") if figure.measure == "ride_min" else ends)


def _planned(study: StudySetup, period: str) -> dict[Key, list[float]]:
    """The same measures, of the scenario as it loads: out, and where they have it, back."""
    network, found = study.network, defaultdict[Key, list[float]](lambda: [0.0, 0.0])
    plan = todays_plan(network, study.scenario, period)
    hours = study.scenario.periods[period].minutes / 60
    for name, trains in plan.frequencies.items() if plan else ():
        route, run = network.routes[name], network.events.runs[name, 0]
        found["ride_min", name, "", ""][0] = run.minutes(route.skips) - run.stands[-1].minutes()
        for arc in (*route.arcs, *(() if route.one_way else backward([*route.arcs]))):
            found["train_km", arc.line, "", ""][0] += trains * arc.section.km * hours
            for way, side in enumerate(((arc.start, arc.end), (arc.end, arc.start))):
                found["trains", arc.line, *side][way] += trains
                found["calls", arc.line, *side][way] += trains * (side[0] not in route.skips)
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
            f"{gaps}. A plan has whole trains an hour, which cannot describe rare trains. "
            f"{CHECK} has each line."
        )


def _one_way_loops(figures: Sequence[Figure], network: Network) -> Iterator[str]:
    """Track that closes a loop, and that a plan runs both ways though the feed's trains do not."""
    railway, ways, both = network.railway, defaultdict[int, set[bool]](set), set[int]()
    for figure in figures:
        section = railway.section(figure.station or "", figure.toward or "", figure.name)
        counts = {True: figure.feed_out, False: figure.feed_back}
        ways[section.index] |= {way for way, trains in counts.items() if trains}
        both |= {section.index} if figure.plan_out and figure.plan_back else set()
    one_way = nx.Graph(
        (s.start, s.end) for s in railway.sections if len(ways[s.index]) == 1 and s.index in both
    )
    if loops := nx.cycle_basis(one_way):
        yield (
            f"Trains go only one way round the loop {' - '.join(loops[0])}, but today's plan also "
            "runs, and pays for, trains that go round it the other way."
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
            f"{_place(f)} in {f.period}, with {f.worst[0]:g} for {f.worst[1]:.3g}" for f in named
        )
        yield (
            f"Today's plan is more than one off the feed's {what} an hour at {len(worst)} of the "
            f"{where}s, most of all at {gaps}. No plan fits stops that differ by direction, or a "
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
