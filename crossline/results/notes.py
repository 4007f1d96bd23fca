"""The Markdown that a run leaves in the Prefect UI."""

from base64 import b64encode
from typing import Any

from crossline.results import Tables
from crossline.results import markdown as md
from crossline.results.stored import StoredRun
from crossline.results.summary import files_grid, plans_grid, rejections_grid
from crossline.results.verdict import cautions, compare, describe, verdict


def recommendation_note(run: StoredRun) -> str:
    parts = [f"# {md.text(run.scenario.name)}: what to run"]
    for period in run.periods:
        parts += [f"## {md.text(period)}", md.text(" ".join(verdict(run, period)))]
        parts += [f"**Caution:** {md.text(caution)}" for caution in cautions(run, period)]
        parts.append(md.table(*plans_grid(run, period)))
    return "\n\n".join([*parts, f"Stored as run `{run.id}`."])


def fronts_note(charts: dict[str, bytes]) -> str:
    """Each period's PNG goes in as a data URI, so the UI needs no access to the data folder."""
    return "\n\n".join(
        f"## {md.text(period)}\n\n![The front](data:image/png;base64,{b64encode(png).decode()})"
        for period, png in charts.items()
    )


def quality_note(tables: Tables) -> str:
    checks = tables["validation_results"].select("description", "success", "observed").rows()
    parts = ["# Data quality", md.table(*files_grid(tables))]
    parts += [f"**Warning:** {md.text(warning)}" for warning in tables["ingests"]["warnings"][0]]
    if not tables["rejected_rows"].is_empty():
        parts.append(md.table(*rejections_grid(tables)))
    rows = [(what, "passed" if held else "FAILED", seen) for what, held, seen in checks]
    return "\n\n".join([*parts, md.table(["Expectation", "Result", "Observed"], rows)])


def changes_note(run: StoredRun, previous: StoredRun | None) -> str:
    if not previous:
        return f"# What changed\n\nThis is the first run of {md.text(run.scenario.name)}."
    rows = [
        (period, _demand_change(run, previous, period), _plan_change(run, previous, period))
        for period in run.periods
    ]
    parts = [
        f"# What changed since run `{previous.id}`",
        md.table(["Period", "Trips an hour", "Recommendation"], rows),
    ]
    now, before = (_flat(each.scenario.model_dump(mode="json")) for each in (run, previous))
    settings = [(k, before.get(k), now.get(k)) for k in before | now if before.get(k) != now.get(k)]
    parts.append(md.table(["Setting", "Was", "Is"], settings) if settings else "Same settings.")
    return "\n\n".join(parts)


def _demand_change(run: StoredRun, previous: StoredRun, period: str) -> str:
    now, before = (
        float(each.tables["od_demand"].filter(period=period)["trips_per_hour"].sum())
        for each in (run, previous)
    )
    return f"{now:,.0f}" + (f" ({now / before - 1:+.1%})" if before else "")


def _plan_change(run: StoredRun, previous: StoredRun, period: str) -> str:
    now, before = run.pick(period, "recommended"), previous.pick(period, "recommended")
    if not now:
        return "Nothing is feasible."
    if not before:
        return f"New: {describe(run, now)}."
    if run.plan(now) == previous.plan(before):
        return f"Unchanged, with {compare(now, before)}."
    return f"Now {describe(run, now)}. Was {describe(previous, before)}. {compare(now, before)}."


def _flat(settings: dict[str, Any], prefix: str = "") -> dict[str, Any]:
    flat: dict[str, Any] = {}
    for key, value in settings.items():
        flat |= (
            _flat(value, f"{prefix}{key}.") if isinstance(value, dict) else {prefix + key: value}
        )
    return flat
