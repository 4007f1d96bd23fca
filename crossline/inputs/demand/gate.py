"""The refusals of the quality gate, which need no Great Expectations."""

import polars as pl

from crossline.inputs.demand.ridership import Ridership
from crossline.words import counted
from schemas.errors import InputError
from schemas.rejections import REJECTIONS
from schemas.scenario import Quality

_REASONS_SHOWN = 3
_FILES_SHOWN = 5


def require_usable(ridership: Ridership, quality: Quality) -> None:
    """Stop if too many rows were rejected, or no trip is left to plan for."""
    rejected, judged = _tally(ridership)
    if rejected / max(judged, 1) > quality.max_rejected_share:
        raise InputError(
            f"The ridership fails quality.max_rejected_share ({quality.max_rejected_share:g}).\n"
            + explain_rejections(ridership)
        )
    if quality.on_bad_file == "fail" and (ridership.files["status"] == "over_gate").any():
        raise InputError(explain_bad_files(ridership))
    if ridership.counts.is_empty():
        raise InputError(explain_no_trips(ridership))


def summarise(ridership: Ridership) -> str:
    """One line about ridership that has passed the gate."""
    read, rejected = ridership.files.select(pl.sum("rows_read", "rows_rejected")).row(0)
    bad = ridership.files["status"].is_in(["over_gate", "skipped", "unreadable"]).sum()
    but = f", but for {counted(int(bad), 'file')}" if bad else ""
    return f"Read {read:,} rows, of which {rejected:,} were rejected. The inputs are valid{but}."


def explain_rejections(ridership: Ridership) -> str:
    """The commonest reasons, with example rows."""
    rejected, judged = _tally(ridership)
    lines = [f"{rejected:,} of {judged:,} rows ({rejected / max(judged, 1):.1%}) were rejected:"]
    used = ridership.rejected.join(_not_skipped(ridership), on="file", how="semi")
    reasons = used["reason"].value_counts().rows()
    for reason, rows in sorted(reasons, key=lambda item: (-item[1], item[0]))[:_REASONS_SHOWN]:
        lines.append(f"  {reason}, {rows:,} rows. {REJECTIONS[reason]}")
        lines += [f"    {example}" for example in ridership.examples.get(reason, ())]
    if ridership.files.height > 1:
        lines += _over_gate(ridership)
    if ridership.unknown_stations:
        lines += ["These stations are unknown; map them in aliases:", ridership.unknown_stations]
    lines.append("Fix or complete the files, or raise quality.max_rejected_share.")
    return "\n".join(lines)


def explain_bad_files(ridership: Ridership) -> str:
    fix = "quality.on_bad_file is fail. Fix or remove those files, or set it to skip or warn."
    return "\n".join([*_over_gate(ridership), fix])


def explain_no_trips(ridership: Ridership) -> str:
    files = ", ".join(ridership.files["file"].head(3))
    return (
        f"No trip between two stations falls in any period, in {files}. "
        "Check the files, the hours under periods, and timezone."
    )


def _over_gate(ridership: Ridership) -> list[str]:
    bad = ridership.files.filter(status="over_gate").sort("rows_rejected", descending=True)
    more = bad.height - _FILES_SHOWN
    return [*bad["problem"].head(_FILES_SHOWN), *[f"So have {more:,} more files."] * (more > 0)]


def _not_skipped(ridership: Ridership) -> pl.DataFrame:
    return ridership.files.filter(pl.col("status") != "skipped")


def _tally(ridership: Ridership) -> tuple[int, int]:
    """Rows rejected, and rows that were not ignored."""
    files = _not_skipped(ridership)
    return int(files["rows_rejected"].sum()), int(
        (files["rows_read"] - files["rows_ignored"]).sum()
    )
