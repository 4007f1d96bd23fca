"""Trains an hour and stations to pass, as users type them. `source` names where, for errors."""

from collections.abc import Collection, Mapping
from typing import Any

from schemas.errors import InputError

_MOST_TRAINS = 1000


def parse_frequencies(text: str, source: str) -> dict[str, int]:
    frequencies: dict[str, int] = {}
    for part in filter(str.strip, text.split(",")):
        name, _, trains = (piece.strip() for piece in part.rpartition("="))
        if not (name and trains.isdecimal() and int(trains) <= _MOST_TRAINS):
            raise InputError(
                f"{source} has {part.strip()!r}. Give each service a whole number of trains "
                f"an hour, from 0 to {_MOST_TRAINS}, like urt=16,sr=12."
            )
        if name in frequencies:
            raise InputError(f"{source} names {name!r} twice. Keep one.")
        frequencies[name] = int(trains)
    return frequencies


def checked_frequencies(given: Mapping[str, Any]) -> dict[str, int]:
    """The same for a program's numbers, where 12.0 is a whole one."""
    for name, trains in given.items():
        if isinstance(trains, bool) or trains not in range(_MOST_TRAINS + 1):
            raise InputError(
                f"The plan has {trains!r} for {name}. Give each service a whole number of trains "
                f"an hour, from 0 to {_MOST_TRAINS}."
            )
    return {name: int(trains) for name, trains in given.items()}


def parse_skips(options: list[str], stations: Collection[str], source: str) -> dict[str, list[str]]:
    """A list such as E,G is split only if every part is a station: names may hold commas."""
    skips: dict[str, list[str]] = {}
    for option in options:
        name, _, station = (piece.strip() for piece in option.partition("="))
        if not (name and station):
            raise InputError(f"{source} has {option!r}. Write it like through=E.")
        parts = [part.strip() for part in station.split(",")]
        listed = station not in stations and all(part in stations for part in parts)
        skips.setdefault(name, []).extend(parts if listed else [station])
    return skips
