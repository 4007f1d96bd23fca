"""The names in a ridership file, matched to a draft's stations, and whose stations they are."""

import re
import unicodedata
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field
from difflib import SequenceMatcher
from itertools import islice

import polars as pl

from crossline.exchange.starter.draft import Draft
from crossline.inputs.readers.files.grid import Grid
from crossline.network.names import StationNames

_BLOCKS = 4
"""How many blocks of a long file are looked at."""
_MOST_NAMES = 3000
"""A column with more texts than this holds cards or times."""
_STATION_SHARE = 0.3
"""A column is one of stations if this share of its texts are stations, or near to their names."""
_SAMPLE = 20
_ALIKE = 0.85
_NO_PART_OF_A_NAME = {"station", "stn", "sta", "stop", "the", "bahnhof", "gare", "estacion"}
_SHORT = {
    "avenue": "ave",
    "av": "ave",
    "street": "st",
    "saint": "st",
    "road": "rd",
    "square": "sq",
    "boulevard": "blvd",
    "center": "ctr",
    "centre": "ctr",
    "junction": "jct",
    "international": "intl",
    "mount": "mt",
    "north": "n",
    "south": "s",
    "east": "e",
    "west": "w",
}

Words = tuple[str, ...]


@dataclass(frozen=True)
class NameMatches:
    operator: str | None = None
    """The one of several operators that has all the file's stations."""
    sure: dict[str, str] = field(default_factory=dict)
    """Names that differ from their station's only by a word such as its operator, or in form."""
    near: dict[str, str] = field(default_factory=dict)


def match_names(draft: Draft, grids: Sequence[Grid]) -> NameMatches:
    operators = list(dict.fromkeys(draft.operators.values()))
    everyone = _Finder(draft, draft.railway.stations, operators)
    finders = {name: _Finder(draft, draft.stations_of(name), operators) for name in operators}
    texts, plain = set[str](), set[str]()
    for column in _columns(grids):
        known = {text for text in column if any(f.find(text) for f in finders.values())}
        sample = sorted(column)[:: len(column) // _SAMPLE + 1]
        alike = [text for text in sample if text in known or everyone.nearest(text, set())]
        if max(len(known) / len(column), len(alike) / len(sample)) >= _STATION_SHARE:
            texts, plain = texts | column, plain | known
    able = [name for name, finder in finders.items() if plain and all(map(finder.find, plain))]
    operator = able[0] if len(able) == 1 < len(operators) else None
    finder = finders[operator] if operator else everyone
    found = {text: station for text in sorted(texts) if (station := finder.find(text))}
    near: dict[str, str] = {}
    for text in sorted(texts - plain):
        # A station that the file has already is not the one that it means by a second name.
        if station := finder.nearest(text, {*found.values(), *near.values()}):
            near[text] = station
    sure = {text: station for text, station in found.items() if not everyone.names.find(text)}
    return NameMatches(operator, sure, near)


class _Finder:
    def __init__(self, draft: Draft, stations: Collection[str], operators: Iterable[str]) -> None:
        aliases = {alias: name for alias, name in draft.aliases.items() if name in stations}
        self.names = StationNames(stations, aliases)
        self._phrases = re.compile(rf"(?i)\b({'|'.join(map(re.escape, operators))})\b")
        self._by_words: dict[Words, set[str]] = {}
        for spelling, station in self.names.spellings.items():
            self._by_words.setdefault(self._words(spelling), set()).add(station)
        self._by_words.pop((), None)

    def find(self, text: str) -> str | None:
        return self.names.find(text) or _only(self._by_words.get(self._words(text), set()))

    def nearest(self, text: str, taken: set[str]) -> str | None:
        """The only station with a word more or less, or with nearly the same letters."""
        words = self._words(text)
        near = (own for other, own in self._by_words.items() if _near(words, other))
        return _only(set().union(*near) - taken)

    def _words(self, text: str) -> Words:
        letters = unicodedata.normalize("NFKD", self._phrases.sub(" ", text).casefold())
        plain = "".join(c for c in letters if not unicodedata.combining(c) and c not in "'’")
        words = re.findall(r"[^\W_]+", plain)
        return tuple(_SHORT.get(word, word) for word in words if word not in _NO_PART_OF_A_NAME)


def _near(one: Words, other: Words) -> bool:
    """Numbers must agree: 22nd Street is not 23rd Street."""
    first, second = "".join(one), "".join(other)
    if min(len(first), len(second)) < 4 or re.findall(r"\d+", first) != re.findall(r"\d+", second):
        return False
    fewer, more = sorted((set(one), set(other)), key=len)
    if fewer <= more and len(more - fewer) <= 1:
        return True
    letters = SequenceMatcher(None, first, second)
    return letters.quick_ratio() >= _ALIKE and letters.ratio() >= _ALIKE


def _only(stations: set[str]) -> str | None:
    return next(iter(stations)) if len(stations) == 1 else None


def _columns(grids: Sequence[Grid]) -> list[set[str]]:
    """The texts with a letter in each column of each sheet."""
    columns: dict[tuple[int, str], set[str]] = {}
    for number, grid in enumerate(grids):
        for block in islice(grid.blocks(), _BLOCKS):
            for cells in block.select(pl.col(pl.String, pl.Categorical).cast(pl.String)):
                texts = cells.unique().drop_nulls().str.strip_chars()
                texts = texts.filter(texts.str.contains(r"\p{L}")).head(_MOST_NAMES + 1)
                columns.setdefault((number, cells.name), set()).update(texts)
    return [texts for texts in columns.values() if 0 < len(texts) <= _MOST_NAMES]
