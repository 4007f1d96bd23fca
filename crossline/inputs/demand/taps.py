"""All of a scenario's tap files together: their trips, and what became of every row."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import polars as pl

from crossline.inputs.demand.chaining import LOOKS_LIKE_MIN, Chaining
from crossline.inputs.demand.counting import (
    COUNTS,
    KEYS,
    add_up,
    add_up_stations,
    coded,
    day_bands,
    end_counts,
)
from crossline.inputs.demand.entries_alone import follow_chained, judge_chaining, lacks_exit_gates
from crossline.inputs.demand.ledger import KEPT_TOTALS, Ledger, Obtained
from crossline.inputs.demand.listing import ListedFile
from crossline.inputs.demand.operators import not_served, walk_minutes, within_a_walk
from crossline.inputs.demand.pairing import Verdict
from crossline.inputs.demand.rough_ways import WaysByOperator
from crossline.inputs.demand.weeks import TapFile, Week, pair_weeks
from crossline.inputs.demand.workspace import Workspace, scan
from crossline.inputs.readers.tables.directions import Tap
from crossline.inputs.scenario.study import StudySetup
from crossline.words import listed
from schemas.errors import InputError

MANY_CHANGES = 0.1
"""Of a station's exits. So many that look like changes, if at least `_FEW`, give a warning."""

_FEW = 5
_EXAMPLES = 3
_REASONS = pl.Enum([*(verdict.name.lower() for verdict in Verdict), "unreadable"])


@dataclass(frozen=True, eq=False)
class TapTrips:
    """In each field, a file is its place in the list of tap files."""

    ledgers: list[Ledger]
    stations: pl.DataFrame
    kept: pl.DataFrame
    """As `KEPT_TOTALS`."""
    warnings: list[str]
    notes: list[str]
    rejected: pl.DataFrame
    """`file`, `row` and `reason`, sorted."""
    rows: Counter[tuple[int, str]]
    """How many rows of each file were "accepted", "ignored" and "rejected" in pairing."""
    examples: list[dict[str, list[str]]]
    """Each file's first rows rejected for each reason, described without their cards."""
    unknown: dict[str, float]
    """Each unknown station with its share of the paired trips."""


def count_taps(files: Sequence[ListedFile], ways: WaysByOperator, workspace: Workspace) -> TapTrips:
    study = ways.study
    named = {file.source.operator for file in files}
    operators = [operator for operator in (None, *study.scenario.operators) if operator in named]
    alone = {index for index, file in enumerate(files) if lacks_exit_gates(file, files)}
    while True:
        paired = _pair(files, alone, operators, ways, workspace)
        chained = {}
        for operator in operators:
            if own := sorted(i for i in alone if files[i].source.operator == operator):
                legs = paired.legs.filter(pl.col("file").is_in(own))
                chained[tuple(own)] = judge_chaining([files[index] for index in own], legs)
        if not (unpaired := {index for own, told in chained.items() if not told for index in own}):
            break
        alone -= unpaired

    stations = sorted(study.network.railway.stations)
    followed = follow_chained(paired.journeys)
    journeys = pl.concat([paired.journeys.filter(pl.col("destination") >= 0), followed])
    name = pl.lit(pl.Series(stations)).gather(pl.col("destination"))
    exits = followed.select("day", "trips", hour=pl.lit(None, pl.Int32), station=name)
    unjoined, joined = _changes(paired.legs, stations, study)
    ledgers, pathless = ways.paths.keep_to_paths(list(_ledgers(journeys, operators, study)))
    return TapTrips(
        ledgers,
        add_up_stations([paired.stations, end_counts(exits, "exits")]),
        _kept(journeys, paired.stations),
        [
            *filter(None, chained.values()),
            *pathless,
            *_foreign_stations(files, ledgers, study),
            *unjoined,
        ],
        joined,
        *_fates(files, paired),
    )


def _pair(
    files: Sequence[ListedFile],
    alone: set[int],
    operators: list[str | None],
    ways: WaysByOperator,
    workspace: Workspace,
) -> Week:
    """All the weeks as one."""
    taps = [
        TapFile(file.parsed, file.names, operators.index(file.source.operator), index in alone)
        for index, file in enumerate(files)
        if file.parsed
    ]
    untimed = [operators[file.operator] for file in taps if file.alone or file.parsed.facts["legs"]]
    chaining = Chaining.build(ways, operators, untimed)
    weeks = pair_weeks(taps, ways.study.scenario, chaining, workspace)
    return Week(*map(pl.concat, zip(*weeks, strict=True)))


def _ledgers(
    journeys: pl.DataFrame, operators: list[str | None], study: StudySetup
) -> Iterator[Ledger]:
    scenario, stations = study.scenario, sorted(study.network.railway.stations)
    empty = coded(COUNTS.to_frame(), scenario, stations)
    bands = [(band, name) for band, names in enumerate(day_bands(scenario)) for name in names]
    schema = {"band": pl.Int16(), "period": empty.schema["period"]}
    rows = journeys.join(pl.DataFrame(bands, schema, orient="row"), on="band", how="left")
    name = pl.lit(pl.Series(stations, dtype=empty.schema["origin"]))
    rows = rows.filter(pl.col("trips") > 0).with_columns(
        *(name.gather(pl.col(end)).alias(end) for end in ("origin", "destination")),
        joined=pl.col("legs") > 1,
    )
    kinds = rows.partition_by("first", "last", "estimated", "joined", as_dict=True)
    for (first, last, estimated, joined), part in sorted(kinds.items(), key=lambda kind: kind[0]):
        obtained: Obtained = "estimated" if estimated else "joined" if joined else "counted"
        yield Ledger(add_up(part, KEYS), operators[first], operators[last], obtained)
    if not kinds:
        yield Ledger(empty)


def _kept(journeys: pl.DataFrame, stations: pl.DataFrame) -> pl.DataFrame:
    """Each accepted entry is one leg of one journey."""
    legs = journeys.select(trips=pl.col("trips") * pl.col("legs"), all=0)
    kept = float(add_up(legs, ["all"])["trips"].sum())
    given = float(add_up(stations.with_columns(all=0), ["all"], "entries")["entries"].sum())
    row = ("taps", "all tap files", None, None, "entries", given, round(kept, 6))
    return pl.DataFrame([row], KEPT_TOTALS, orient="row")


def _changes(
    legs: pl.DataFrame, stations: list[str], study: StudySetup
) -> tuple[list[str], list[str]]:
    """Warnings of changes that were not joined, and a note of those that were."""
    at = legs.group_by("destination").agg(pl.sum("legs", "on")).filter(pl.col("destination") >= 0)
    walks, exited = walk_minutes(study.network.railway), {stations[to] for to in at["destination"]}
    at = at.filter(pl.col("on") > 0).sort("on", "destination", descending=[True, False])
    if not (within := study.scenario.joins.within_min):
        at = at.filter(pl.col("on") >= _FEW, pl.col("on") >= MANY_CHANGES * pl.col("legs"))
    places = [f"{on / all_:.0%} of those at {stations[to]}" for to, all_, on in at.head(3).rows()]
    if within:
        slow = [
            f"{start} and {end} ({minutes:g} minutes)"
            for (start, end), minutes in walks.items()
            if start < end and minutes >= within and {start, end} <= exited
        ]
        warning = (
            f"joins.within_min ({within:g}) leaves no time for the walk between "
            f"{listed(slow[:3])}, so those who change there stay two trips. Raise it."
        )
        note = f"{at['on'].sum():,} exits were joined to the card's next entry"
        return [warning] * bool(slow), [f"{note}: {listed(places)}." if places else f"{note}."]
    left = {stations[to] for to in at["destination"]}
    longest = max((minutes for (start, _), minutes in walks.items() if start in left), default=0)
    enough = math.ceil((max(longest, 5) + LOOKS_LIKE_MIN) / 5) * 5
    return [
        f"{at['on'].sum():,} exits look like changes between gates ({listed(places)}): the card "
        f"enters again within {LOOKS_LIKE_MIN} minutes, there or after a walk. Each such journey "
        "counts as two trips, and for nothing towards a through train. To join them, set "
        f"joins.within_min, as in joins: {{within_min: {enough}}}."
    ] * bool(places), []


def _foreign_stations(
    files: Sequence[ListedFile], ledgers: Sequence[Ledger], study: StudySetup
) -> Iterator[str]:
    """A few trips at another operator's stations are doubtful, and many show a wrong entry."""
    for operator in study.scenario.operators:
        ends = [
            ledger.counts.select("trips", station=pl.col(end).cast(pl.String))
            for ledger in ledgers
            for end, counted_by in (("origin", ledger.first), ("destination", ledger.last))
            if counted_by == operator
        ]
        if not ends:
            continue
        taps = pl.concat(ends)
        astray = taps.filter(~pl.col("station").is_in(within_a_walk(study, operator)))
        if foreign := set(astray["station"]):
            name = next(
                file.name
                for file in sorted(files, key=lambda file: file.source.operator != operator)
                if file.parsed and foreign & set(map(file.names.find, file.parsed.facts["names"]))
            )
            fault = str(not_served(study, operator, foreign, name))
            share = float(astray["trips"].sum()) / float(taps["trips"].sum())
            if share > study.scenario.quality.max_rejected_share:
                raise InputError(fault)
            yield f"{fault} Those taps, {share:.2%} of its own, were kept."


def _fates(
    files: Sequence[ListedFile], paired: Week
) -> tuple[pl.DataFrame, Counter[tuple[int, str]], list[dict[str, list[str]]], dict[str, float]]:
    """The last fields of `TapTrips`."""
    rejected = []
    rows: Counter[tuple[int, str]] = Counter()
    examples: list[dict[str, list[str]]] = [{} for _ in files]
    for index, file in enumerate(files):
        assert file.parsed
        unreadable = scan(file.parsed.entry).filter(pl.col("tap") == Tap.UNREADABLE.value)
        columns = (pl.lit(index, pl.Int32).alias("file"), "row")
        rejected.append(
            unreadable.select(*columns, reason=pl.lit("unreadable", _REASONS)).collect()
        )
        rows[index, "rejected"] += rejected[-1].height
        for row, fault in file.parsed.facts["faults"].items():
            examples[index].setdefault("unreadable", []).append(f"row {row}: {fault}")
    for index, verdict, count in paired.tally.rows():
        fate = Verdict(verdict).name.lower() if verdict <= Verdict.IGNORED else "rejected"
        rows[index, fate] += count

    strays = paired.rejected.filter(pl.col("verdict") == Verdict.UNKNOWN_STATION.value)
    unknown = strays.filter(~pl.col("known"))["name"].value_counts().rows()
    trips = strays.height / 2 + int(paired.legs["legs"].sum())
    reason = pl.lit(pl.Series(_REASONS.categories, dtype=_REASONS)).gather(pl.col("verdict"))
    own = paired.rejected.filter(pl.col("row") > 0).with_columns(reason=reason)
    for first in _first_of_each(own).rows(named=True):
        examples[first["file"]].setdefault(first["reason"], []).append(
            f"row {first['row']}: {first['name'][:80]!r} at {first['time']:%Y-%m-%d %H:%M:%S}"
        )
    rejected.append(own.select("file", "row", "reason"))
    shares = {name: min(taps / trips, 1) for name, taps in unknown}
    return pl.concat(rejected).sort("file", "row"), rows, examples, shares


def _first_of_each(rejected: pl.DataFrame) -> pl.DataFrame:
    """Of a trip with an unknown station, the tap at that station makes the better example."""
    partner = (pl.col("verdict") == Verdict.UNKNOWN_STATION.value) & pl.col("known")
    ranked = rejected.sort(partner, "file", "row")
    return (
        ranked.group_by("file", "reason", maintain_order=True)
        .head(_EXAMPLES)
        .select(rejected.columns)
    )
