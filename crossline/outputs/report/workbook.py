"""A run's plans, loads and timetables as a workbook."""

import re
from pathlib import Path
from typing import Any

import polars as pl
from xlsxwriter import Workbook
from xlsxwriter.exceptions import FileCreateError

from crossline.outputs.report.drawing.lettering import width
from crossline.outputs.report.limits import limit_sentences
from crossline.outputs.report.period import PeriodView
from crossline.outputs.report.risks import risks
from crossline.outputs.results.shown import Shown
from crossline.outputs.results.stored import PLAN_KEY, StoredRun
from crossline.outputs.wording.answer import headline
from crossline.outputs.wording.appraisal import decision_cautions, decision_sentences
from crossline.outputs.wording.cautions import cautions
from crossline.outputs.wording.verdict import verdict
from schemas.tables import TABLES

_ROWS_A_SHEET = 1_048_575
_WIDEST = 60
_CASE_COLUMNS = ("period", "variant", "parameter", "value_text", "certified")
_SHOWN_AS = "What the report calls the plan, if it shows it."
_FINE_COLUMNS = re.compile(
    "sdcmi|.*_factor|bcr|uplift|chance_.*|assumed|below|above|(low|high)(est)?|.*_share"
)
_APPRAISAL = {
    "Answers": "through_verdicts",
    "Appraisal": "appraisals",
    "Appraisal plans": "appraisal_plans",
    "Cash flows": "cash_flows",
    "Ranges": "appraisal_ranges",
    "Riders": "forecast_riders",
    "Forecast loads": "forecast_loads",
    "Forecast stations": "forecast_stations",
    "Operators": "appraisal_operators",
    "Fleets": "appraisal_fleets",
    "Switching values": "switching_values",
}


def write_workbook(run: StoredRun, path: Path) -> None:
    """Loads, changes and fixed services are for the plans that are shown or timetabled."""
    periods = [PeriodView(run, name) for name in run.periods]
    named = [(p["case_id"], p["plan_id"], label) for e in periods for label, p in e.plans.items()]
    schema = {key: TABLES["plans"].schema[key] for key in PLAN_KEY} | {"shown_as": pl.String()}
    labels = pl.DataFrame(named, schema, orient="row").group_by(PLAN_KEY).agg("shown_as")
    wanted = pl.concat(each.select(PLAN_KEY) for each in (labels, run.tables["timetable_status"]))

    def shown(rows: pl.DataFrame) -> pl.DataFrame:
        return rows.join(wanted, on=PLAN_KEY, how="semi", maintain_order="left")

    services = run.tables["plan_services"].with_row_index()
    kept = shown(services)["index"].to_list()
    tables = run.tables | {
        "plans": run.plans.select(*run.tables["plans"].columns, *_CASE_COLUMNS),
        "plan_services": services.filter(~pl.col("fixed") | pl.col("index").is_in(kept)).drop(
            "index"
        ),
        "section_loads": shown(run.tables["section_loads"]),
        "transfer_flows": shown(run.tables["transfer_flows"]),
    }
    names = {
        "Plans": "plans",
        "Services": "plan_services",
        "Loads": "section_loads",
        "Changes": "transfer_flows",
        "Stations": "origin_service",
        "Timetable": "timetable",
        "Timetable status": "timetable_status",
    }
    if run.tables["delay_status"].height:
        names |= {"Delays": "line_delays", "Delay status": "delay_status"}
    sheets = {"Decision": _decision(periods)}
    for title, name in names.items():
        frame = tables[name].drop("run_id").join(labels, PLAN_KEY, "left", maintain_order="left")
        sheets[title] = frame.select(*PLAN_KEY, "shown_as", pl.exclude(*PLAN_KEY, "shown_as"))
    appraisal = {title: name for title, name in _APPRAISAL.items() if run.tables[name].height}
    sheets |= {title: run.tables[name].drop("run_id") for title, name in appraisal.items()}
    sheets["Columns"] = _dictionary(sheets, names | appraisal)

    book = Workbook(path, {"in_memory": True})
    made = run.tables["runs"]["finished_at"][0]
    book.set_properties({"title": run.scenario.name, "subject": f"Run {run.id}", "created": made})
    for title, frame in sheets.items():
        for n, start in enumerate(range(0, frame.height or 1, _ROWS_A_SHEET), 1):
            _write_sheet(
                book, f"{title} {n}" if start else title, frame.slice(start, _ROWS_A_SHEET)
            )
    try:
        book.close()
    except FileCreateError as error:
        raise error.args[0] from None


def _decision(periods: list[PeriodView]) -> pl.DataFrame:
    rows = [
        (period.name, topic, sentence)
        for period in periods
        for topic, sentences in {
            "Verdict": verdict(period.run, period.name),
            "Limits that bind": limit_sentences(period),
            "Caution": cautions(period.run, period.name),
        }.items()
        for sentence in sentences
    ]
    run = periods[0].run
    whole = [("all", "Decision", each) for each in (headline(run), *decision_sentences(run))]
    whole += [("all", "What would overturn it", each) for each in risks(Shown(run))]
    whole += [("all", "Caution", each) for each in decision_cautions(run)]
    return pl.DataFrame([*rows, *whole], ["period", "topic", "finding"], orient="row")


def _dictionary(sheets: dict[str, pl.DataFrame], names: dict[str, str]) -> pl.DataFrame:
    rows = []
    for title, name in names.items():
        columns = (*TABLES["cases"].columns, *TABLES[name].columns)
        meanings = {column.name: column.description for column in columns} | {"shown_as": _SHOWN_AS}
        rows += [(title, name, meanings[name].replace("`", "")) for name in sheets[title].columns]
    return pl.DataFrame(rows, ["sheet", "column", "meaning"], orient="row")


def _write_sheet(book: Any, title: str, frame: pl.DataFrame) -> None:
    sheet = book.add_worksheet(title)
    sheet.write_row(0, 0, frame.columns, book.add_format({"bold": True, "bottom": 1}))
    sheet.freeze_panes(1, 0)
    sheet.autofilter(0, 0, frame.height, frame.width - 1)
    for index, column in enumerate(frame):
        if column.dtype == pl.List:
            column = column.list.join("; ")
        texts = column.drop_nulls().unique() if column.dtype == pl.String else ["0" * 10]
        wide = 1.9 * max(width(text, 1) for text in (f"{column.name}MM", *texts)) + 1
        style: dict[str, Any] = {"valign": "top", "text_wrap": column.name in ("finding", "reason")}
        if column.dtype == pl.Float64:
            style["num_format"] = "0.0000" if _FINE_COLUMNS.fullmatch(column.name) else "#,##0.0"
        widest = 2 * _WIDEST if column.name in ("finding", "meaning") else _WIDEST
        sheet.set_column(index, index, min(wide, widest), book.add_format(style))
        for row, value in enumerate(column, 1):
            if isinstance(value, str):
                _write_text(sheet, row, index, value)
            elif value is not None:
                sheet.write(row, index, value)


def _write_text(sheet: Any, row: int, column: int, text: str) -> None:
    """`write` would guess at formulas and links, and `write_string` takes <r>...</r> for XML."""
    if text.startswith("<r>") and text.endswith("</r>"):
        sheet.write_rich_string(row, column, text[0], text[1], text[2:])
    elif text:
        sheet.write_string(row, column, text)
