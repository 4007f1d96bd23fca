"""Counting a file of tables: trips between stations or station totals, by time or by whole days."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import polars as pl

from crossline.inputs.demand.counting import KEYS, add_up, add_up_stations
from crossline.inputs.demand.od_counts import count_tables
from crossline.inputs.readers.od.layouts import Layout
from crossline.inputs.readers.od.long_columns import BY_PERIOD, BY_TIME
from crossline.inputs.readers.od.station_totals import by_measure, counts_both
from crossline.inputs.readers.tables.directions import MEASURES
from crossline.inputs.readers.tables.table import InputTable
from crossline.network.names import StationNames
from schemas.errors import InputError
from schemas.scenario import DemandSource, Period, Scenario

Counted = tuple[pl.DataFrame, pl.DataFrame, dict[str, Any]]
"""The rows, the entries and exits by hour, and the facts of a `ParsedFile`."""

_DAY = "the whole day"


def count_file(
    layouts: Sequence[Layout], source: DemandSource, scenario: Scenario, names: StationNames
) -> Counted:
    """Station totals have each station as its own destination, and a column `measure`."""
    if layouts[0].kind != "totals":
        return _count(layouts, source, scenario, names)
    parts, stations, about = [], [], []
    for layout in layouts:
        accepted, both = [], counts_both(layout.table)
        if both and source.divide_by == 2:  # It is halved once, whoever asks for that.
            source = source.model_copy(update={"divide_by": None})
        for measure, table, entry in by_measure(layout.table, source):
            as_long = replace(layout, kind="long", table=table, factor=0.5 if both else 1)
            counts, ends, facts = _count([as_long], entry, scenario, names)
            parts.append(counts.with_columns(measure=pl.lit(measure)))
            stations.append(ends.with_columns(pl.col(*MEASURES.keys() - {measure}) * 0))
            accepted.append(facts["rows_read"] - facts["rows_ignored"])
            sums = {f"all_{name}": facts["trips"] * (name == measure) for name in MEASURES}
            about.append(facts | sums | {"rows_read": 0, "rows_ignored": 0})
        apart = "direction" in layout.table.columns and sum(accepted) <= facts["rows_read"]
        used = sum(accepted) if apart else max(accepted)
        if both:
            about[-1]["warnings"] = [*facts["warnings"], _halved(layout.table)]
        about[-1] |= {"rows_read": facts["rows_read"], "rows_ignored": facts["rows_read"] - used}
    return pl.concat(parts), add_up_stations(stations), _together(about)


def _halved(table: InputTable) -> str:
    return (
        f"{table.source}: {table.header[table.columns['entries']]!r} counts each trip at both its "
        "ends, so half of it was taken as the entries."
    )


def _together(about: Sequence[dict[str, Any]]) -> dict[str, Any]:
    facts = dict(about[0])
    for key, value in facts.items():
        if key.startswith(("rows_", "all_")):
            facts[key] = sum(each[key] for each in about)
        elif isinstance(value, list):
            facts[key] = list(dict.fromkeys(item for each in about for item in each[key]))
    return facts


def _count(
    layouts: Sequence[Layout], source: DemandSource, scenario: Scenario, names: StationNames
) -> Counted:
    if not source.shares:
        return count_tables(layouts, source, scenario, names)
    for layout in layouts:
        _require_whole_days(layout)
    whole = scenario.model_copy(update={"periods": {_DAY: Period(start="00:00", end="24:00")}})
    entry = source.model_copy(update={"period": _DAY})
    days, stations, facts = count_tables(layouts, entry, whole, names)
    period = pl.Enum(sorted(scenario.periods))
    parts = [
        days.with_columns(pl.col("trips") * share, period=pl.lit(name, period))
        for name, share in source.shares.items()
    ]
    # As for any table, each end keeps half of the trips outside the periods.
    half = pl.col("trips") * max(1 - sum(source.shares.values()), 0) / 2
    parts += [
        days.select("day", period=pl.lit(None, period), origin=end, destination=end, trips=half)
        for end in ("origin", "destination")
    ]
    return add_up(pl.concat(parts), KEYS), stations, facts | {"periods": sorted(source.shares)}


def _require_whole_days(layout: Layout) -> None:
    table = layout.table
    for name, place in table.columns.items():
        if name in ("hour", "period", "time", "entry_time") or name.startswith(
            (BY_PERIOD, BY_TIME)
        ):
            raise InputError(
                f"{table.source} gives its own times, under {table.header[place]!r}, and shares "
                "is for a table of whole days. Remove shares from its demand entry."
            )
    if layout.period:
        raise InputError(
            f"{table.source} is named after the period {layout.period}, and shares is for a table "
            "of whole days. Remove shares from its demand entry."
        )
