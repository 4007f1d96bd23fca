"""A day of trains, made by repeating each period's recommended hour."""

from collections.abc import Iterator

import polars as pl

from crossline.network.plan import Plan
from crossline.operations.timetable.result import ROW_SCHEMA
from crossline.operations.timetable.rows import even_rows
from crossline.outputs.results.stored import Row, StoredRun
from crossline.words import first_few, listed
from schemas.errors import InputError
from schemas.scenario import MINUTES_A_DAY, Scenario, clock_minutes

_TRIP = ("period", "service", "direction", "trip")
_MOST_NAMED = 5


def recommended_day(run: StoredRun) -> tuple[pl.DataFrame, list[str]]:
    """The `timetable` rows of a whole service day, with `period` and `trip_id`, and warnings."""
    scenario = run.scenario
    plans = {
        name: plan
        for name in scenario.periods
        if (plan := run.pick(name, "recommended")) and run.rows("timetable", plan).height
    }
    periods = list(plans)
    if not periods:
        raise InputError(
            f"Run {run.id} has no recommended plan with a timetable. "
            "'crossline report' says which limits stand in the way; ease them and plan again."
        )
    warnings = [
        f"{name} is left out: the run has no recommended plan with a timetable for it."
        for name in scenario.periods
        if name not in periods
    ]
    hours = pl.concat(
        _hour(run, plan).with_columns(period=pl.lit(name)) for name, plan in plans.items()
    )
    warnings += _unchecked(run, hours, plans)
    owner = _owners(scenario, periods)
    warnings += _overlaps(scenario, periods, owner)

    day_start = clock_minutes(scenario.day_starts) % MINUTES_A_DAY
    minutes = pl.DataFrame(
        [
            (owner[minute % MINUTES_A_DAY], minute % 60, minute // 60)
            for minute in range(day_start, day_start + MINUTES_A_DAY)
            if minute % MINUTES_A_DAY in owner
        ],
        {"period": pl.String, "minute": pl.Int32, "hour": pl.Int32},
        orient="row",
    )
    leaves = pl.col("departure_s").min().over(_TRIP)
    day = (
        hours.with_columns(minute=leaves // 60 % 60, first_hour=leaves // 3600)
        .join(minutes, on=["period", "minute"])
        .with_columns(
            pl.col("arrival_s", "departure_s") + 3600 * (pl.col("hour") - pl.col("first_hour"))
        )
        .with_columns(leaves_s=pl.col("departure_s").min().over(*_TRIP, "hour"))
    )
    if day.is_empty():
        raise InputError("No train leaves within the run's periods. Plan for longer ones.")
    number = pl.col("leaves_s").rank("dense").over("service", "direction")
    day = day.with_columns(trip_id=pl.format("{}-{}-{}", "service", "direction", number))
    day = day.sort("service", "direction", "leaves_s", "sequence")
    return day, [*warnings, *_seams(day.filter("checked"), scenario)]


def _hour(run: StoredRun, row: Row) -> pl.DataFrame:
    """A plan's timetable, and at even intervals the fixed services that it leaves out.

    Each row has the `stand_s` after its trip, if the timetable has one.
    """
    checked, plan = run.rows("timetable", row).select(ROW_SCHEMA.names()).unique(), run.plan(row)
    others = {name: n for name, n in plan.frequencies.items() if name not in checked["service"]}
    even = even_rows(run.network, run.scenario, Plan(others, plan.skips))
    hour = pl.concat([checked.with_columns(checked=True), even.with_columns(checked=False)])
    turns = run.rows("timetable_turns", row).select(*_TRIP[1:], "stand_s").unique()
    return hour.join(turns, _TRIP[1:], "left")


def _unchecked(run: StoredRun, hours: pl.DataFrame, plans: dict[str, Row]) -> Iterator[str]:
    if names := hours.filter(~pl.col("checked"))["service"].unique(maintain_order=True).to_list():
        yield (
            "Fixed services that never meet the others were not timetabled: "
            f"{listed(first_few(names, _MOST_NAMED))}. The feed has each at even intervals, "
            "not checked against each other."
        )
    notes = (run.rows("timetable_status", plan)["note"].drop_nulls() for plan in plans.values())
    yield from pl.concat(notes).unique(maintain_order=True)


def _owners(scenario: Scenario, periods: list[str]) -> dict[int, str]:
    """The period of each minute of the day. A peak inside a longer period wins over it."""
    owner: dict[int, str] = {}
    for name in sorted(periods, key=lambda name: scenario.periods[name].minutes):
        for minute in _minutes(scenario, name):
            owner.setdefault(minute, name)
    return owner


def _minutes(scenario: Scenario, name: str) -> list[int]:
    period = scenario.periods[name]
    return [(period.start_min + minute) % MINUTES_A_DAY for minute in range(period.minutes)]


def _overlaps(scenario: Scenario, periods: list[str], owner: dict[int, str]) -> Iterator[str]:
    for name in periods:
        for other in sorted({owner[minute] for minute in _minutes(scenario, name)} - {name}):
            yield f"Where {name} and {other} overlap, the trains of {other} run."


def _seams(day: pl.DataFrame, scenario: Scenario) -> Iterator[str]:
    """Each hour was checked against itself only, so trains of two periods may clash."""

    def following(column: str) -> pl.Expr:
        return pl.col(column).shift(-1).over("trip_id")

    def behind(column: str) -> pl.Expr:
        return pl.col(column).shift(-1).over("line", "station", "to_station")

    headways = {line: 60.0 * scenario.min_headway_min(line) for line in scenario.lines}
    headway_s = pl.col("line").replace_strict(headways)
    clashes = (
        day.with_columns(to_station=following("station"), clears_s=following("arrival_s"))
        .drop_nulls("to_station")
        .sort("departure_s", "trip_id")
        .with_columns(
            other=behind("period"),
            other_trip=behind("trip_id"),
            gap_s=pl.min_horizontal(behind(c) - pl.col(c) for c in ("departure_s", "clears_s")),
        )
        .filter(pl.col("other") != pl.col("period"), pl.col("gap_s") < headway_s - 1)
        .with_columns(
            one=pl.min_horizontal("period", "other"), two=pl.max_horizontal("period", "other")
        )
    )
    for (one, two), found in clashes.group_by("one", "two", maintain_order=True):
        first = found.row(0, named=True)
        yield (
            f"Trains of {one} and {two} come closer than the minimum headway where the periods "
            f"meet, first {first['trip_id']} and {first['other_trip']} between {first['station']} "
            f"and {first['to_station']}. Retime that change before the feed is put to use."
        )
