"""Matching names as people write them."""

import re
import unicodedata
from collections.abc import Iterable, Mapping

from schemas.errors import nearest

_SUFFIX = re.compile(r"(?<=.)(?:站|station)+$")
# The traditional characters of the headers and keywords that are known.
_SIMPLIFIED = str.maketrans(
    "進時間點車線號終發達數運營類標誌編稱別計總開結區緯經斷網鐵購費訖備註權係週",
    "进时间点车线号终发达数运营类标志编称别计总开结区纬经断网铁购费讫备注权系周",
)
_WHOLE_NUMBER = re.compile(r"(\d+)\.0+")


def fold(name: str) -> str:
    """The name without regard to case, spacing and width."""
    plain = unicodedata.normalize("NFKC", name).casefold().replace("’", "'")
    folded = "".join(c for c in plain if unicodedata.category(c) not in ("Zs", "Cc", "Cf"))
    # A spreadsheet or a data frame turns the id 12 into 12.0.
    return whole[1] if (whole := _WHOLE_NUMBER.fullmatch(folded)) else folded


def bare(name: str) -> str:
    """The folded name without a trailing 站 or "Station"."""
    return _SUFFIX.sub("", fold(name))


def word(text: str) -> str:
    """A header or a keyword, folded, in simplified characters and without punctuation."""
    return simplified("".join(filter(str.isalnum, fold(text))))


def simplified(text: str) -> str:
    return text.translate(_SIMPLIFIED)


def spaced(text: str) -> str:
    """A header or a title in lower case, with a space between its words however they are joined."""
    parted = re.sub(r"(?<=[a-z])(?=[A-Z])|[\W_]+", " ", unicodedata.normalize("NFKC", text))
    return parted.casefold().strip()


def words(text: str) -> tuple[str, ...]:
    """Each word of a list that is written with spaces between."""
    return tuple(map(word, text.split()))


class StationNames:
    """Finds the station that a name stands for. The closest spelling wins."""

    def __init__(self, stations: Iterable[str], aliases: Mapping[str, str] | None = None) -> None:
        self.spellings = {station: station for station in stations} | dict(aliases or {})
        """Every station and alias, with its station."""
        self.stations = sorted(set(self.spellings.values()))
        self._folded: dict[str, set[str]] = {}
        self._bare: dict[str, set[str]] = {}
        for spelling, station in self.spellings.items():
            self._folded.setdefault(fold(spelling), set()).add(station)
            self._bare.setdefault(bare(spelling), set()).add(station)

    def find(self, name: str) -> str | None:
        """The station, or None if the name fits none or several."""
        if name in self.spellings:
            return self.spellings[name]
        found = self._folded.get(fold(name)) or self._bare.get(bare(name), set())
        return next(iter(found)) if len(found) == 1 else None

    def list_unknown(self, shares: Mapping[str, float], most: int = 10) -> str:
        """A line for each unknown name, with its share of trips and its nearest match."""
        ranked = sorted(shares, key=lambda name: (-shares[name], name))
        lines = []
        for name in ranked[:most]:
            line = f"  {name[:80]!r}: {100 * shares[name]:.3g}% of trips"
            if "\ufffd" in name:
                line += "; it has a character in another encoding than the rest of the file"
            if match := nearest(name, self.spellings) or self._unpadded(name):
                line += f"; did you mean {match!r}?"
            lines.append(line)
        if len(ranked) > most:
            lines.append(f"  and {len(ranked) - most:,} more")
        return "\n".join(lines)

    def _unpadded(self, name: str) -> str | None:
        return next((s for s in self.spellings if s.lstrip("0") == name.lstrip("0")), None)
