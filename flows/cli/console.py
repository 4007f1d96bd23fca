"""Results go to standard output; progress, warnings and errors to standard error."""

import re
import sys
import textwrap
from collections.abc import Sequence

from rich import box
from rich.console import Console
from rich.table import Table

# Names come from users' files, so nothing in them is read as markup.
out = Console(markup=False, emoji=False, highlight=False)
err = Console(markup=False, emoji=False, highlight=False, stderr=True)

_NUMBER = re.compile(r"[-+\d.,%e−–]*( [mb]illion)?")


def say(text: str) -> None:
    out.print(text, soft_wrap=not out.is_terminal)


def lines_of(texts: Sequence[str]) -> int:
    """How many lines they take on this terminal."""
    return sum(len(textwrap.wrap(text, out.width)) for text in texts)


def warn(text: str) -> None:
    err.print(f"Warning: {text}", style="yellow", soft_wrap=True)


def show_table(header: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    """Figures stand to the right. No cell is ever cut short: a wide table runs on instead."""
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 0, 0, 1))
    for index, title in enumerate(header):
        numeric = all(_NUMBER.fullmatch(row[index]) for row in rows)
        table.add_column(title, justify="right" if numeric else "left", no_wrap=True)
    for row in rows:
        table.add_row(*row)
    table.width = out.measure(table, options=out.options.update_width(sys.maxsize)).maximum
    out.print(table, crop=False)
