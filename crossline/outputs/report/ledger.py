"""Gains and losses, rounded so that they add up on the page."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from crossline.outputs.results.saving_parts import present_parts
from crossline.outputs.results.stored import Row, StoredRun
from crossline.words import signed

NET, ALL_GAINS = "Net present value", "Gains less losses"


@dataclass(frozen=True)
class Entry:
    title: str
    amount: float
    figure: str
    is_sum: bool = False


@dataclass(frozen=True)
class Ledger:
    entries: list[Entry]
    unit: str
    """'million', 'billion' or nothing."""

    def said(self, title: str) -> str:
        """An entry's figure with its unit, such as '345 million'."""
        figure = next((each.figure for each in self.entries if each.title == title), "")
        return f"{figure} {self.unit}".strip() if figure else "–"

    def bar(self, entry: Entry) -> tuple[float, float]:
        """Where it starts and how long it is, in per cent of the room."""
        amounts = [0, *(each.amount for each in self.entries)]
        low, reach = min(amounts), (max(amounts) - min(amounts)) / 100 or 1
        return round((min(entry.amount, 0) - low) / reach, 1), round(abs(entry.amount) / reach, 1)


def option_ledger(run: StoredRun, option: Row) -> Ledger:
    gains, capital = present_parts(run, option)
    if not option["works"]:
        return ledger({ALL_GAINS: gains})
    return ledger({ALL_GAINS: gains, NET: capital})


def ledger(groups: Mapping[str, Mapping[str, float]], whole: bool = False) -> Ledger:
    """Each group's parts, and then under its title the sum of all parts so far.

    The last sum has three figures, as in a sentence, or with `whole` is a whole number.
    """
    sums = [sum(parts.values()) for parts in groups.values()]
    total, largest = sum(sums), max(abs(x) for parts in groups.values() for x in parts.values())
    digits = 0 if whole else max(0, _power(total) - 2, _power(largest) - 4)
    unit, power = "", 0
    if not whole and max(largest, abs(total)) >= 1e6:
        unit, power = ("billion", 9) if digits >= 7 else ("million", 6)

    def figure(steps: int) -> str:
        return signed(steps * 10.0 ** (digits - power), f",.{max(0, power - digits)}f")

    entries, step, so_far = [], 10**digits, 0
    for (title, parts), steps in zip(groups.items(), _shares(sums, step), strict=True):
        shares = _shares(list(parts.values()), step, steps)
        entries += [Entry(n, s * step, figure(s)) for n, s in zip(parts, shares, strict=True)]
        so_far += steps
        entries.append(Entry(title, so_far * step, figure(so_far), True))
    return Ledger(entries, unit)


def _shares(amounts: Sequence[float], step: int, total: int | None = None) -> list[int]:
    """Whole steps that add up to `total`. Those nearest to half way are rounded the other way."""
    steps = [round(amount / step) for amount in amounts]
    total = round(sum(amounts) / step) if total is None else total
    while short := total - sum(steps):
        way = 1 if short > 0 else -1
        steps[max(range(len(steps)), key=lambda n: way * (amounts[n] / step - steps[n]))] += way
    return steps


def _power(amount: float) -> int:
    return math.floor(math.log10(abs(amount))) if amount else 0
