"""Lists and counts in warnings, and names that differ."""

from collections.abc import Container, Iterable
from itertools import count

_MOST_LISTED = 8


def some(names: Iterable[str]) -> str:
    """The first few, and how many more. Names may hold commas."""
    listed = list(dict.fromkeys(names))
    more = len(listed) - _MOST_LISTED
    return "; ".join(listed[:_MOST_LISTED]) + (f"; and {more:,} more" if more > 0 else "")


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"


def unused_name(name: str, taken: Container[str], joint: str = "_") -> str:
    """The name itself, or else with the first number that sets it apart."""
    numbered = (f"{name}{joint}{number}" if number > 1 else name for number in count(1))
    return next(candidate for candidate in numbered if candidate not in taken)
