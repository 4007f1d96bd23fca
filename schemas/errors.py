"""The errors that users are meant to read."""

from collections.abc import Iterable
from difflib import get_close_matches


class CrosslineError(Exception):
    """A failure whose message is the whole story: the command line prints it with no traceback."""


class InputError(CrosslineError):
    """Bad input. The message names the file, the row or key, the value and the mend."""


class StorageError(CrosslineError):
    """The data folder cannot be read or written."""


def nearest(name: str, known: Iterable[str]) -> str | None:
    """The known name that `name` most resembles, if any is close."""
    by_folded = {candidate.casefold(): candidate for candidate in known}
    close = get_close_matches(name.casefold(), by_folded, n=1)
    return by_folded[close[0]] if close else None


def suggest(name: str, known: Iterable[str], most: int = 16) -> str:
    """A sentence that offers the nearest known name, or else lists the choices."""
    choices = list(known)
    if match := nearest(name, choices):
        return f"Did you mean {match!r}?"
    rest = f" and {len(choices) - most} more" if len(choices) > most else ""
    return f"Use one of: {', '.join(choices[:most])}{rest}."
