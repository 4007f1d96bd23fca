"""The refusals of the quality gate, which need no Great Expectations."""

from crossline.demand.ridership import Ridership
from schemas.errors import InputError
from schemas.rejections import REJECTIONS
from schemas.scenario import Quality

_REASONS_SHOWN = 3


def require_usable(ridership: Ridership, quality: Quality) -> None:
    """Stop if too many rows were rejected, or no trip is left to plan for."""
    rejected, judged = _tally(ridership)
    if rejected / max(judged, 1) > quality.max_rejected_share:
        raise InputError(
            f"The ridership fails quality.max_rejected_share ({quality.max_rejected_share:g}).\n"
            + explain_rejections(ridership)
        )
    if ridership.counts.is_empty():
        raise InputError(explain_no_trips(ridership))


def explain_rejections(ridership: Ridership) -> str:
    """The commonest reasons, with example rows."""
    rejected, judged = _tally(ridership)
    lines = [f"{rejected:,} of {judged:,} rows ({rejected / max(judged, 1):.1%}) were rejected:"]
    reasons = ridership.rejected["reason"].value_counts().rows()
    for reason, rows in sorted(reasons, key=lambda item: (-item[1], item[0]))[:_REASONS_SHOWN]:
        lines.append(f"  {reason}, {rows:,} rows. {REJECTIONS[reason]}")
        lines += [f"    {example}" for example in ridership.examples.get(reason, ())]
    if ridership.unknown_stations:
        lines += ["These stations are unknown; map them in aliases:", ridership.unknown_stations]
    lines.append("Mend or complete the files, or raise quality.max_rejected_share.")
    return "\n".join(lines)


def explain_no_trips(ridership: Ridership) -> str:
    files = ", ".join(ridership.files["file"].head(3))
    return (
        f"No trip between two stations falls in any period, in {files}. "
        "Check the files, the hours under periods, and timezone."
    )


def _tally(ridership: Ridership) -> tuple[int, int]:
    """Rows rejected, and rows that were not ignored."""
    files = ridership.files
    return int(files["rows_rejected"].sum()), int(
        (files["rows_read"] - files["rows_ignored"]).sum()
    )
