"""Reading ridership files against the small Y, and saving a table in each format."""

import csv
import gzip
import io
import json
import zipfile

import polars as pl

from crossline.inputs.demand.ridership import hourly_demand, read_ridership
from crossline.inputs.scenario.study import load_study

TAP_HEADER = "card_id,time,station,direction\n"


def read(scenario, files, workspace=None, entry=None, **overrides):
    """The ridership of these files, each given as text, as bytes, or as None if already there."""
    for name, content in files.items():
        if content is not None:
            data = content.encode() if isinstance(content, str) else content
            (scenario.parent / name).write_bytes(data)
    demand = [{"path": name, **(entry or {})} for name in files]
    return read_ridership(load_study(scenario, {"demand": demand, **overrides}), workspace)


def trips(ridership):
    """Trips by pair of stations, over all days and periods."""
    totals = ridership.counts.group_by("origin", "destination").agg(pl.sum("trips"))
    return {(origin, destination): count for origin, destination, count in totals.rows()}


def rates(scenario, text, entry=None, **overrides):
    """Trips an hour by pair of stations in the only period, and the warnings as one text."""
    ridership = read(scenario, {"input": text}, entry=entry, **overrides)
    found = hourly_demand(ridership, load_study(scenario, overrides).scenario)
    return {(a, b): round(rate, 6) for _, a, b, rate in found.rows()}, " ".join(ridership.warnings)


def fates(ridership):
    """Rows accepted, ignored and rejected in each file, which must add up to those read."""
    rows = ridership.files.select(pl.col("^rows_.*$")).rows()
    assert all(total == sum(parts) for total, *parts in rows)
    return [row[1:] for row in rows]


def demand(study):
    return hourly_demand(read_ridership(study), study.scenario)


def taps(*lines, day="2025-03-03"):
    """A plain tap file from lines such as "c1 08:00 A entry"."""
    rows = (line.split() for line in lines)
    return TAP_HEADER + "".join(f"{c},{day} {t}:00,{s},{d}\n" for c, t, s, d in rows)


def as_text(rows, delimiter=",", encoding="utf-8", **options):
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter, **options).writerows(rows)
    return text.getvalue().encode(encoding)


def as_xlsx(rows, **other_sheets):
    import xlsxwriter

    file = io.BytesIO()
    with xlsxwriter.Workbook(file, {"default_date_format": "yyyy-mm-dd hh:mm"}) as book:
        for name, table in {"first": rows, **other_sheets}.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(table):
                sheet.write_row(number, 0, row)
    return file.getvalue()


def as_xls(rows):
    import xlwt

    book, file = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("first")
    for number, row in enumerate(rows):
        for column, value in enumerate(row):
            sheet.write(number, column, value)
    book.save(file)
    return file.getvalue()


def as_parquet(rows):
    file = io.BytesIO()
    pl.DataFrame(rows[1:], rows[0], orient="row").write_parquet(file)
    return file.getvalue()


def as_zip(data):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("table.csv", data)
    return file.getvalue()


TITLE = [["Ridership report, spring"], [], ["Exported by", "Planning"], []]
FORMS = {
    "csv": as_text,
    "tsv": lambda rows: as_text(rows, "\t"),
    "semicolons": lambda rows: as_text(rows, ";"),
    "quoted": lambda rows: as_text(rows, quoting=csv.QUOTE_ALL),
    "spaced": lambda rows: as_text(rows, "|", quoting=csv.QUOTE_ALL).replace(b"|", b", "),
    "old_mac": lambda rows: as_text(rows, lineterminator="\r"),
    "bom": lambda rows: as_text(rows, encoding="utf-8-sig"),
    "utf16": lambda rows: as_text(rows, "\t", "utf-16"),
    "utf16_unmarked": lambda rows: as_text(rows, encoding="utf-16-be"),
    "title": lambda rows: as_text(TITLE + rows + [[], ["", ""]]),
    "gzip": lambda rows: gzip.compress(as_text(rows)),
    "zip": lambda rows: as_zip(as_text(rows)),
    "xlsx": lambda rows: as_xlsx(TITLE + rows, notes=[["Made up for a test"]]),
    "xls": as_xls,
    "parquet": as_parquet,
    "jsonl": lambda rows: "".join(
        json.dumps(dict(zip(rows[0], row, strict=True))) + "\n" for row in rows[1:]
    ).encode(),
}
