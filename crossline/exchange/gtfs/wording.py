"""Lists and counts in warnings, and names that differ."""

from collections.abc import Container, Iterable
from itertools import count

from crossline.words import first_few

_MOST_LISTED = 8


def some(names: Iterable[str]) -> str:
    """The first few, and how many more. Names may hold commas."""
    return "; ".join(first_few(list(dict.fromkeys(names)), _MOST_LISTED))


def unused_name(name: str, taken: Container[str], joint: str = "_") -> str:
    """The name itself, or else with the first number that sets it apart."""
    numbered = (f"{name}{joint}{number}" if number > 1 else name for number in count(1))
    return next(candidate for candidate in numbered if candidate not in taken)
