"""The tables at the back of the report: what was checked, and what was assumed."""

from typing import Any

from crossline.outputs.results.stored import StoredRun
from crossline.outputs.wording.appraisal import settings_of
from crossline.outputs.wording.summary import rejections_grid
from crossline.words import Grid, counted
from schemas.rejections import REJECTIONS
from schemas.suites.counts import COUNTS

_BLOCKS = (
    "design",
    "days",
    "train",
    "costs",
    "limits",
    "choice",
    "appraisal",
    "access",
    "new_stations",
    "joins",
    "timetable",
    "delays",
    "search",
)


def reasons_grid(run: StoredRun) -> Grid:
    header, rows = rejections_grid(run.tables)
    return [*header, "Meaning"], [[*row, _plain(REJECTIONS.get(row[0], ""))] for row in rows]


def checks_grid(run: StoredRun) -> Grid:
    checks = run.tables["validation_results"].select("suite", "description", "success", "observed")
    rows = [
        [suite.capitalize(), _plain(expected), "Passed" if held else f"{_miss(suite)}: {observed}"]
        for suite, expected, held, observed in checks.rows()
    ]
    return ["Of", "Check", "Result"], rows


def settings_grid(run: StoredRun) -> Grid:
    """Lines with the same values share a row, and so do all the fixed services."""
    scenario = run.scenario
    settings = scenario.model_dump(mode="json", exclude_none=True)
    if run.leading_option:
        settings["appraisal"] = settings_of(run).model_dump(exclude_none=True)
    alike: dict[str, list[str]] = {}
    for name, line in settings["lines"].items():
        alike.setdefault(_pairs(line), []).append(name)
    rows = [
        [f"lines.{names[0]}" + _others(len(names) - 1), values] for values, names in alike.items()
    ]
    for name, service in scenario.services.items():
        if not service.fixed:
            given = service.model_dump(mode="json", exclude_defaults=True)
            rows.append([f"services.{name}", _pairs(given)])
    if fixed := [name for name, service in scenario.services.items() if service.fixed]:
        rows.append(["fixed services", ", ".join(fixed)])
    rows += [[f"trains.{name}", _pairs(train)] for name, train in settings["trains"].items()]
    rows += [[f"works.{name}", _pairs(work)] for name, work in settings["works"].items()]
    rows += [
        [block, _pairs(settings[block])] for block in _BLOCKS if _pairs(settings.get(block, {}))
    ]
    settings["recommend"] = run.recommendation(run.periods[0])["rule"]
    rows += [[key, _value(settings[key])] for key in ("demand_factor", "recommend", "too_close")]
    return ["Scenario key", "Values"], rows


def _miss(suite: str) -> str:
    return "Warning" if suite == COUNTS else "Failed"


def _others(count: int) -> str:
    return f" and {counted(count, 'other')}" if count else ""


def _pairs(block: dict[str, Any]) -> str:
    return "; ".join(
        f"{key}:\N{NO-BREAK SPACE}{_value(v)}" for key, v in block.items() if v not in ([], {})
    )


def _value(value: Any) -> str:
    if isinstance(value, list):
        return ", ".join(map(_value, value))
    if isinstance(value, dict):
        return f"({_pairs(value)})"
    if isinstance(value, bool):
        return "yes" if value else "no"
    return f"{value:,.12g}" if isinstance(value, float) else str(value)


def _plain(description: str) -> str:
    return description.replace("`", "")
