"""One period's rows of `through_options`, as a ranking and in words."""

import polars as pl

from crossline import markdown
from crossline.outputs.results.stored import Row
from crossline.words import Grid, counted, named_works, signed

SHOWN, _NAMED_SKIPS = 20, 6
CAVEAT = "But for works, crossline knows nothing of whether track can be joined, or at what cost."


def ranking_grid(options: pl.DataFrame, currency: str) -> Grid:
    saves = f"Saves\n{currency} an hour" if currency else "Saves\nan hour"
    header = ["", "Route", "Lines", "Trains\nan hour", saves, "Changes\navoided", "Trains\nneeded"]
    rows = [
        [
            f"{row['rank']}",
            row["service"] + " *" * (not row["searched_in_full"]),
            _lines(row),
            f"{row['trains_per_hour']}",
            "?" if row["answer"] == "cannot_tell" else f"{round(row['net_saving']):,}",
            f"{round(row['changes_avoided']):,}",
            f"{row['fleet']} ({row['extra_fleet']:+})",
        ]
        for row in _shown(options).iter_rows(named=True)
    ]
    return header, rows


def ranking_notes(options: pl.DataFrame) -> list[str]:
    shown, paying = _shown(options), options.filter(answer="pays")
    close, unknown = (len(options.filter(answer=word)) for word in ("too_close", "cannot_tell"))
    judged = counted(len(options) - unknown, "connection")
    notes = [f"Through running saves money at {len(paying)} of {judged}."] * (
        unknown < len(options)
    )
    notes += [f"It is too close to call at {close}."] * bool(close)
    notes += [f"The ridership cannot tell at {counted(unknown, 'connection')}."] * bool(unknown)
    if len(paying):
        notes += _first(paying.row(0, named=True))
    if works := list(dict.fromkeys(work for each in shown["works"].drop_nulls() for work in each)):
        notes.append(
            f"This does not say whether to build {named_works(works, 'or')}. A saving here leaves "
            "out the cost of works, and what replanning other lines would save without them. "
            "Run 'crossline plan' for that decision."
        )
    if len(shown):
        notes.append(
            "Savings and changes are an hour, against the best plan without, and with fares as a "
            "transfer. They do not add up over connections. In brackets: the change in trains "
            "needed for all services."
        )
    if not shown["searched_in_full"].all():
        notes.append("* Only screened. A full search may find another figure.")
    if (rest := options["service"].count() - len(shown)) > 0:
        notes.append(f"The table through_options has {rest} more.")
    for (note,), rows in options.drop_nulls("note").group_by("note", maintain_order=True):
        places = [
            " + ".join(row["works"]) or f"{row['station']} ({_lines(row)})"
            for row in rows.to_dicts()
        ]
        notes.append(f"{', '.join(places)}: {note}")
    if eased := sorted({text.rpartition("=")[0] for texts in options["eased"] for text in texts}):
        notes.append(
            f"Limits that today's plan breaks were eased to today's value: {', '.join(eased)}. "
            "through_options.eased has each connection's values."
        )
    return notes


def ranking_note(options: pl.DataFrame, currency: str) -> str:
    """Every period, in Markdown."""
    parts = []
    for (period,), rows in options.group_by("period", maintain_order=True):
        parts += [f"## {markdown.text(period)}", markdown.table(*ranking_grid(rows, currency))]
        parts += map(markdown.text, ranking_notes(rows))
    return "\n\n".join([*parts, CAVEAT])


def _first(row: Row) -> list[str]:
    def plan(ending: str) -> str:
        skips = row[f"skips_{ending}"]
        passing = ", ".join(skips) if len(skips) <= _NAMED_SKIPS else f"{len(skips)} stops in all"
        return (row[f"plan_{ending}"] or "no trains") + (f", passing {passing}" if passing else "")

    changes = zip(row["operators"], row["revenue_changes"], strict=True)
    revenue = ", ".join(f"{operator} {signed(change, '+,.0f')}" for operator, change in changes)
    return [
        f"The first, with: {plan('with')}.",
        f"Without: {plan('without')}.",
        *[f"The change in fares taken, an hour: {revenue}."] * bool(revenue),
    ]


def _shown(options: pl.DataFrame) -> pl.DataFrame:
    return options.drop_nulls("service").head(SHOWN)


def _lines(row: Row) -> str:
    return f"{row['from_line']}/{row['to_line']}"
