"""The quality gate for each file on its own, and what `quality.on_bad_file` makes of it."""

import datetime as dt
import re
from collections import Counter
from collections.abc import Sequence
from typing import TYPE_CHECKING

import polars as pl

from crossline.inputs.demand.listing import ListedFile
from crossline.inputs.demand.operators import lines_of
from crossline.inputs.readers.tables.days import usual_trips
from crossline.inputs.scenario.study import StudySetup
from crossline.words import listed as in_words
from schemas.errors import InputError
from schemas.scenario import Quality

if TYPE_CHECKING:
    from crossline.inputs.demand.taps import TapTrips

LOST_TRIPS = 0.05
"""A day is left out if skipped files held more than this share of one of its periods."""
REMNANT = 0.2
"""Of the median day's trips: what other files hold of a day whose own file is missing."""

_OUTCOMES = {
    "over_gate": "{} Its sound rows were used; quality.on_bad_file: skip would set it aside.",
    "skipped": "Skipped: {}",
    "unreadable": "Skipped: {}",
    "copy": "{}",
}


def judge_files(tap_files: Sequence[ListedFile], taps: "TapTrips", quality: Quality) -> None:
    """Give each file the fates of its rows, and mark those that are over the gate."""
    for index, file in enumerate(tap_files):
        file.accepted, file.rejected = taps.rows[index, "accepted"], taps.rows[index, "rejected"]
        file.ignored += taps.rows[index, "ignored"]
        if file.rejected_share > quality.max_rejected_share:
            reasons = taps.rejected.filter(file=index)["reason"].cast(pl.String)
            reason = min(reasons.mode())
            file.status = "over_gate"
            file.problem = (
                f"{file.name} has {file.rejected:,} of {file.accepted + file.rejected:,} rows "
                f"({file.rejected_share:.1%}) rejected, over quality.max_rejected_share "
                f"({quality.max_rejected_share:g}). The commonest reason is {reason}"
                + "".join(f", as in {row}" for row in taps.examples[index].get(reason, [])[:1])
                + "."
            )


def skip_bad_files(listed: Sequence[ListedFile]) -> None:
    """Set aside the files that are over the gate, unless no other has a sound row."""
    if any(file.status == "used" and file.accepted for file in listed):
        for file in listed:
            if file.status == "over_gate":
                file.status, file.ignored, file.accepted = (
                    "skipped",
                    file.ignored + file.accepted,
                    0,
                )


def require_every_line(
    listed: Sequence[ListedFile], counts: pl.DataFrame, study: StudySetup
) -> None:
    """Stop if a file that was set aside may be the only source for a line's own stations."""
    lost = [file for file in listed if file.status in ("skipped", "unreadable")]
    if not lost:
        return
    railway = study.network.railway
    reached = set(counts["origin"].unique()) | set(counts["destination"].unique())
    built = lines_of(study.scenario, None)
    lines_at = Counter(station for line in built for station in set(railway.lines[line]))
    own = {line: {s for s in railway.lines[line] if lines_at[s] == 1} for line in built}
    used = {_series(file) for file in listed if file.counts}
    for file in lost:
        lines = [n for n in lines_of(study.scenario, file.source.operator) if own[n]]
        names = (
            [file.names.find(name) for name in file.parsed.facts["names"]] if file.parsed else []
        )
        if names.count(None) < len(names) / 2:
            lines = [line for line in lines if own[line] & set(names)]
        elif _series(file) in used:
            continue
        if empty := [line for line in lines if not own[line] & reached]:
            raise InputError(
                f"{file.problem}\nWithout {file.name}, no file has trips at the stations of "
                f"{in_words(empty)}, so quality.on_bad_file: skip cannot set it aside. Fix it, or "
                "remove it from demand."
            )


def _series(file: ListedFile) -> tuple[str | None, str]:
    """Files whose names differ only in a date are taken to cover the same stations."""
    return file.source.operator, re.sub(r"\d{2,}", "", file.name)


def file_outcomes(listed: Sequence[ListedFile], quality: Quality) -> list[str]:
    """A warning for each file that was not simply used, unless the gate is about to name it."""
    stops = quality.on_bad_file != "warn" or all(file.status != "used" for file in listed)
    return [
        _OUTCOMES[file.status].format(file.problem)
        for file in listed
        if file.status != "used" and not (stops and file.status == "over_gate")
    ]


def broken_days(counts: pl.DataFrame, with_skipped: pl.DataFrame) -> set[dt.date]:
    """The days of `counts` that the skipped files leave incomplete.

    A file that could not be read does not tell its days, so those with little left count too.
    """
    now, before = (
        frame.drop_nulls(["day", "period"]).group_by("day", "period").agg(pl.sum("trips"))
        for frame in (counts, with_skipped)
    )
    days = counts.drop_nulls("day").group_by("day").agg(pl.sum("trips"))
    if days.is_empty():
        return set()
    both = before.join(now, on=["day", "period"], how="left", suffix="_left").fill_null(0)
    lost = both.filter(pl.col("trips_left") < (1 - LOST_TRIPS) * pl.col("trips"))
    periods = now.group_by("day").len()
    full = periods.filter(pl.col("len") >= pl.col("len").median())
    remnants = days.filter(pl.col("trips") < REMNANT * usual_trips(days["trips"]))
    return set(days["day"]) - (set(full["day"]) - set(lost["day"]) - set(remnants["day"]))
