"""What the checks against counted loads and single days found, in sentences."""

import polars as pl

from crossline.outputs.results.stored import StoredRun
from crossline.words import counted

_SECTION = ("service", "from_station", "to_station")


def load_error(run: StoredRun, period: str) -> float | None:
    """How far today's modelled loads are from the counts, as a share of those."""
    checks = run.tables["load_checks"].filter(period=period)
    if not checks["counted_per_hour"].sum():
        return None
    modelled, seen = checks["modelled_per_hour"], checks["counted_per_hour"]
    return float((modelled - seen).abs().sum()) / float(seen.sum())


def against_counts(run: StoredRun, period: str) -> list[str]:
    if (error := load_error(run, period)) is None:
        return []
    counts = counted(run.tables["load_checks"].filter(period=period).height, "count")
    return [f"Under today's plan, the model's loads are {error:.1%} off the {counts}."]


def count_cautions(run: StoredRun, period: str) -> list[str]:
    error, most = load_error(run, period), run.scenario.quality.max_count_error
    if error is None or error <= most:
        return []
    checks = run.tables["load_checks"].filter(period=period)
    ratio = float(checks["modelled_per_hour"].sum()) / float(checks["counted_per_hour"].sum())
    return [
        f"The model's loads are {error:.1%} off the counts, and quality.max_count_error is "
        f"{100 * most:g}%. In all they are {ratio:.2f} times the counts. Check that each count is "
        "the period's total on one day, then the demand and today's plan. On a network with "
        "loops, try crossline calibrate."
    ]


def on_single_days(run: StoredRun, period: str) -> list[str]:
    days = run.tables["day_checks"].filter(period=period).height
    over = run.tables["day_overloads"].filter(period=period)
    if days < 2:
        return []
    if over.is_empty():
        return [f"It would be within the load limit on each of the {days:,} selected days."]
    places = over.group_by(_SECTION, maintain_order=True).agg(pl.len(), pl.max("load_factor"))
    places = places.sort("len", "load_factor", descending=True, maintain_order=True)
    service, start, end, often, _ = places.row(0)
    worst = over.sort("load_factor", descending=True, maintain_order=True).row(0, named=True)
    return [
        f"It would be over the load limit on {over['day'].n_unique():,} of the {days:,} selected "
        f"days, most often on {service} from {start} to {end} ({counted(often, 'day')}). "
        f"The highest load factor over the limit is {worst['load_factor']:.2f}, on {worst['day']}."
    ]
