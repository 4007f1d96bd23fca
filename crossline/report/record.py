"""The tables at the back of the report: what was checked, and what was assumed."""

from typing import Any

from crossline.results.stored import StoredRun
from crossline.results.summary import Grid, rejections_grid
from schemas.rejections import REJECTIONS

_BLOCKS = ("days", "lines", "services", "train", "costs", "limits", "choice", "timetable", "search")


def reasons_grid(run: StoredRun) -> Grid:
    header, rows = rejections_grid(run.tables)
    return [*header, "Meaning"], [[*row, _plain(REJECTIONS.get(row[0], ""))] for row in rows]


def checks_grid(run: StoredRun) -> Grid:
    checks = run.tables["validation_results"].select("suite", "description", "success", "observed")
    rows = [
        [suite.capitalize(), _plain(expected), "Passed" if held else f"Failed: {observed}"]
        for suite, expected, held, observed in checks.rows()
    ]
    return ["Of", "Check", "Result"], rows


def settings_grid(run: StoredRun) -> Grid:
    settings = run.scenario.model_dump(mode="json", exclude_none=True)
    rows = []
    for block in _BLOCKS:
        if block in ("lines", "services"):
            rows += [[f"{block}.{name}", _pairs(each)] for name, each in settings[block].items()]
        elif settings[block]:
            rows.append([block, _pairs(settings[block])])
    return ["Scenario key", "Values"], rows


def _pairs(block: dict[str, Any]) -> str:
    return "; ".join(f"{key}:\N{NO-BREAK SPACE}{_value(v)}" for key, v in block.items() if v != [])


def _value(value: Any) -> str:
    if isinstance(value, list):
        return ", ".join(value)
    if isinstance(value, bool):
        return "yes" if value else "no"
    return f"{value:,.12g}" if isinstance(value, float) else str(value)


def _plain(description: str) -> str:
    return description.replace("`", "")
