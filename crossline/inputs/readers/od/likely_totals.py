"""Advice for a table that was not recognised, and has figures for single stations."""

import re
from pathlib import Path

from crossline.inputs.readers.files.grid import Grid
from crossline.inputs.readers.od.unpivoting import totals_as_long
from crossline.inputs.readers.od.unread import DERIVED, LABEL, dates_in, holds_hours
from crossline.inputs.readers.tables.advice import as_yaml
from crossline.inputs.readers.tables.bands import read_band, read_clock
from crossline.inputs.readers.tables.directions import MEASURES, measures_in
from crossline.inputs.readers.tables.positions import is_data
from crossline.inputs.readers.tables.table import InputTable, Vocabulary, candidates
from crossline.network.names import StationNames, spaced, word
from schemas.scenario import DemandSource

_COMPACT_DATE = re.compile(r"(19|20)\d\d(0[1-9]|1[0-2])([0-3]\d)?")
_ODD_MINUTE = re.compile(r".*\d:\d[^05](?!\d).*|.*\d:\d\d:(?!00)\d\d.*")


def likely_totals(
    grid: Grid, vocabulary: Vocabulary, source: DemandSource, names: StationNames
) -> str | None:
    """The `columns` that would read it as station totals. They are offered, never acted on."""
    tables = [table for table in candidates(grid, vocabulary) if sum(map(bool, table.header)) > 1]
    if not tables or any("card_id" in table.columns for table in tables):
        return None
    first = next((t for t in tables if any(map(names.find, t.header)) or is_data(t.header)), None)
    above = [table for table in tables if not first or table.header_row < first.header_row]
    if first and sum(bool(names.find(cell)) for cell in set(first.header)) > 2:
        return None
    if above:
        table = max(above, key=lambda table: sum(map(bool, table.header)))
    else:
        table = InputTable(grid, tables[0].header_row - 1, [""] * len(tables[0].header), {})
    headers = {word(cell) for each in above for cell in each.header}
    named = {word(header) for header in source.columns.values() if header}
    if named - headers or not (likely := _columns(table, names, source.path)):
        return None
    if station := _station_of_pivot(above, likely["station"], vocabulary, source, names):
        return _advice(table, source.columns | {"station": station}, "")
    columns = {
        name: "HEADER" if place < 0 else (table.showable and table.header[place]) or str(place + 1)
        for name, place in likely.items()
        if table.columns.get(name) != place
    }
    if not columns:
        return None
    said = [measures_in(table.header[likely[name]]) for name in MEASURES if name in likely]
    doubt = ""
    if len(said) == 2 and not any(said):
        doubt = " That these are the entries and the exits, in this order, is a guess."
    elif said == [set()] and "entries" in likely:
        doubt = " If it adds entries and exits together, set divide_by: 2 as well."
    doubt += " If each period has its own columns, give each an entry with period."
    return _advice(table, source.columns | columns, doubt)


def _advice(table: InputTable, columns: dict[str, str], doubt: str) -> str:
    return (
        f"{table.source} seems to hold station totals, and no trips between stations. To estimate "
        f"those, name its columns in its demand entry, as in columns: {as_yaml(columns)}.{doubt}"
    )


def _station_of_pivot(
    headers: list[InputTable],
    place: int,
    vocabulary: Vocabulary,
    source: DemandSource,
    names: StationNames,
) -> str | None:
    """The header of the stations, if with that the table has entries and exits for each time."""
    for table in headers:
        if header := "".join(table.header[place : place + 1]):
            known = {**vocabulary, "station": (word(header),)}
            if totals_as_long(table.grid, known, source, names) is not table.grid:
                return header
    return None


def _columns(table: InputTable, names: StationNames, path: Path) -> dict[str, int]:
    """By their values, and by words in their headers. A station that is not found is at -1."""
    has = table.columns
    values = {p: v for p in range(len(table.header)) if (v := table.sample(p))}
    found = {p: list(map(names.find, v)) for p, v in values.items()}
    stations = [p for p, at in found.items() if 2 * sum(map(bool, at)) > len(at)]
    if any(found[place] != found[stations[0]] for place in stations):
        return {}
    station = has.get("station", stations[0] if stations else -1)
    counts = [has.get(name) for name in ("trips", "origin", "destination", "direction", *MEASURES)]
    when: dict[str, int] = {}
    figures, which = [], {}
    for place, cells in values.items():
        title = spaced(table.header[place])
        if place in (station, *stations) or all(map(read_band, cells)):
            continue
        if any(map(_ODD_MINUTE.fullmatch, cells)) and not measures_in(" ".join(table.header)):
            return {}  # The times of taps.
        if place in has.values() and place not in counts:
            continue
        if dates_in(cells) or all(map(_COMPACT_DATE.fullmatch, cells)):
            if not has.keys() & {"date", "service_date"} and len(cells[0]) > 6:
                when.setdefault("date", place)
        elif holds_hours(title, set(cells)) and not measures_in(title):
            when.setdefault("time" if ":" in cells[0] else "hour", place)
        elif 2 * sum(bool(re.fullmatch(r"-|\d[\d.,' ]*", cell)) for cell in cells) > len(cells):
            # Figures that stand before the station are more likely a card's number, or a code.
            counted = place > station or place in counts or measures_in(title)
            figures += [place] if counted and not LABEL.search(title) else []
        elif {frozenset(measures_in(cell)) for cell in cells} == {frozenset([m]) for m in MEASURES}:
            which["direction"] = place
    likely = _counts(table, figures, which, path)
    if not likely or (
        station < 0 and not all(measures_in(table.header[p]) for p in likely.values())
    ):
        return {}
    hours = [
        place
        for place, cells in values.items()
        if place not in (station, *stations, *likely.values(), *has.values())
        and all(len(cell) < 3 and read_clock(cell) is not None for cell in cells)
        and 1 < len(set(cells)) < len(cells)
        and len(set(zip(values.get(station, ()), cells, strict=False)))
        > len(set(values.get(station, ())))
    ]
    if hours and not (when.keys() | has.keys()) & {"hour", "time", "period"}:
        when["hour"] = hours[0]
    return {"station": station} | {k: p for k, p in when.items() if k not in has} | likely


def _counts(
    table: InputTable, figures: list[int], which: dict[str, int], path: Path
) -> dict[str, int]:
    """Of several columns for one measure, the total, or else the first."""
    titles = {place: spaced(table.header[place]) for place in figures}
    plain = [place for place in figures if not DERIVED.search(titles[place])]
    ranked = sorted(
        figures, key=lambda p: (p not in plain, not re.search(r"\b(total|all)\b", titles[p]))
    )
    said = [(measures_in(table.header[place]), place) for place in reversed(ranked)]
    if likely := {name: p for name in MEASURES for words, p in said if words == {name}}:
        return likely
    if both := [place for words, place in said if words]:
        return {"entries": both[-1]}
    trips = table.columns.get("trips", -1)
    figures = [trips] if trips in figures else plain or figures[-1:]
    if which and figures:
        return which | {"trips": figures[-1]}
    if "direction" in table.columns:
        return {}
    if len(figures) == 1 and measures_in(path.stem) == {"exits"}:
        return {"exits": figures[0]}
    return dict(zip(MEASURES, figures[-2:], strict=False))
