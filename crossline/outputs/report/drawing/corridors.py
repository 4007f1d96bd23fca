"""Runs of track that a chart draws station by station."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass
from itertools import groupby

from crossline.network.railway import Railway, Section
from crossline.network.routes import Route


@dataclass(frozen=True)
class Corridor:
    title: str
    stations: tuple[str, ...]
    """One may stand twice, as on a circle."""
    sections: tuple[Section, ...]
    """The one that leads on from each station but the last."""

    def only(self, rows: Collection[int]) -> "Corridor":
        """With just these of its stations, by number, and its two ends."""
        kept = sorted({0, *rows, len(self.sections)})
        stations = tuple(self.stations[row] for row in kept)
        return Corridor(self.title, stations, tuple(self.sections[row] for row in kept[:-1]))


def corridors_of(railway: Railway, routes: Iterable[Route]) -> list[Corridor]:
    """The parts of each line that these services use."""
    used = {section.index for route in routes for section in route.sections}
    corridors = []
    for (line, wanted), group in groupby(railway.sections, lambda s: (s.line, s.index in used)):
        if wanted:
            sections = tuple(group)
            stations = (sections[0].start, *(section.end for section in sections))
            corridors.append(Corridor(line, stations, sections))
    return corridors
