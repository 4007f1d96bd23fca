"""Where each station stands on a map: by its coordinates, or else in a schematic."""

from dataclasses import dataclass
from functools import lru_cache
from itertools import combinations

import networkx as nx
import numpy as np
from numpy.typing import NDArray

from crossline.arrays import Floats
from crossline.network.railway import Railway

_LEAST_PLACED = 0.8
"""The share of stations that need coordinates. The rest go between their neighbours."""
_READABLE = 18
"""Pixels. The centre is enlarged until three sections in four are this long."""
_WIDENED = 3
"""A tall and narrow network is stretched up to so much, if the page has room to spare."""
_ROUND_A_CORNER = 0.7
"""Stations of two lines are drawn apart by at least this share of the way between them."""
_STARTS, _STEPS, _WORK = 4, 300, 20_000_000
"""A large network gets fewer steps: each start may work through this many pairs of stations."""
_SMOOTHINGS = 8

Points = NDArray[np.complex128]


@dataclass(frozen=True, eq=False)
class Placing:
    places: Floats
    """Pixels from the top left corner, in the order of the railway's stations."""
    high: float
    note: str
    """What a reader must know of its scale."""


def lay_out(railway: Railway, wide: float, most_high: float) -> Placing:
    ground = _on_the_ground(railway)
    if ground is None:
        places = _schematic(railway)
        if wide < most_high:
            places = places[:, ::-1]  # names have more room beside a line than along it
        return _fitted(places, wide, most_high, "A schematic, not to scale.")
    track = np.array([(railway.index[s.start], railway.index[s.end]) for s in railway.sections])
    layout = _fitted(ground, wide, most_high, "North is up.")
    for strength in (1, 2):
        starts, ends = layout.places[track.T]
        if np.quantile(np.linalg.norm(ends - starts, axis=1), 0.25) >= _READABLE:
            break
        note = "North is up, and the centre is enlarged."
        layout = _fitted(_magnified(ground, strength), wide, most_high, note)
    if 1 < (across := np.ptp(layout.places[:, 0])) < wide / 2:
        note = f"{layout.note} East to west is stretched."
        layout = _fitted(layout.places * [min(_WIDENED, wide / across), 1], wide, most_high, note)
    return layout


def _on_the_ground(railway: Railway) -> Floats | None:
    """Degrees east and south, or None if the coordinates will not make a map."""
    if not {"lat", "lon"} <= set(railway.table.columns):
        return None
    given = railway.table.drop_nulls(["lat", "lon"]).unique("station", keep="first")
    known = np.array([railway.index[station] for station in given["station"]], int)
    if len(given.unique(["lat", "lon"])) < _LEAST_PLACED * len(railway.stations):
        return None
    lat, lon = given["lat"].to_numpy(), given["lon"].to_numpy()
    east = ((lon - lon[0] + 180) % 360 - 180) * np.cos(np.radians(lat.mean()))
    places = np.zeros((len(railway.stations), 2))
    places[known] = np.column_stack([east, lat.mean() - lat])
    if len(rest := np.setdiff1d(range(len(railway.stations)), known)):
        springs = _laplacian(nx.to_numpy_array(railway.links, railway.stations))[rest]
        places[rest] = np.linalg.lstsq(springs[:, rest], -springs[:, known] @ places[known])[0]
    return places


def _magnified(places: Floats, strength: float) -> Floats:
    offsets = places - np.median(places, axis=0)
    radii = np.linalg.norm(offsets, axis=1, keepdims=True).clip(1e-12)
    magnified: Floats = offsets / radii * np.arcsinh(strength * radii / np.median(radii))
    return magnified


@lru_cache(maxsize=1)
def _schematic(railway: Railway) -> Floats:
    """The places that best keep the wanted distances, with the longest line across the page."""
    apart = _wanted_distances(railway)
    squares = apart**2 - (apart**2).mean(axis=0)
    values, vectors = np.linalg.eigh((squares.mean(axis=1, keepdims=True) - squares) / 2)
    rough = vectors[:, -2:] * np.sqrt(values[-2:].clip(0)) @ [1, 1j]
    shakes = np.random.default_rng(0).normal(size=(_STARTS, len(rough), 2)) @ [1, 1j]
    starts = [rough + shake * rough.std() * (n + 0.01) / _STARTS for n, shake in enumerate(shakes)]
    _, best = min((_relaxed(start, apart) for start in starts), key=lambda tried: tried[0])
    best = _smoothed(railway, best)
    longest = [railway.index[station] for station in max(railway.lines.values(), key=len)]
    across = best[longest] - best[longest[0]]
    best = best * np.exp(-1j * np.angle(across[np.abs(across).argmax()]))
    return np.column_stack([best.real, best.imag])


def _wanted_distances(railway: Railway) -> Floats:
    """In sections: lines are straight, circles are round, and they meet at right angles."""
    hops = nx.floyd_warshall_numpy(railway.links, railway.stations, weight=None)
    on_a_line = np.where(hops == 0, 0, np.inf)
    for line, stations in railway.lines.items():
        ring = len(stations) - 1 if line in railway.circles else 0
        for (i, a), (j, b) in combinations(enumerate(railway.index[s] for s in stations), 2):
            along = ring / np.pi * np.sin(np.pi * (j - i) / ring) if ring else j - i
            on_a_line[a, b] = on_a_line[b, a] = min(along, hops[a, b])
    apart = on_a_line
    for junction in sorted(railway.index[station] for station in railway.junctions):
        apart = np.minimum(apart, np.hypot.outer(apart[junction], apart[junction]))
    return np.where(np.isfinite(on_a_line), on_a_line, np.maximum(apart, _ROUND_A_CORNER * hops))


def _relaxed(places: Points, apart: Floats) -> tuple[float, Points]:
    """Stress majorisation (Gansner, Koren and North, 2004). Gives the stress that is left too."""
    weights = np.divide(1, apart**2, out=np.zeros_like(apart), where=apart > 1e-6)
    settle = np.linalg.inv(_laplacian(weights) + 1 / len(places))
    for _ in range(min(_STEPS, _WORK // apart.size)):
        gaps = places[:, None] - places
        pulls = (weights * apart / np.abs(gaps).clip(1e-9) * gaps).sum(axis=1)
        places = (settle * pulls).sum(axis=1)
    return float((weights * (np.abs(places[:, None] - places) - apart) ** 2).sum()), places


def _smoothed(railway: Railway, places: Points) -> Points:
    """Take the kinks out of the lines, leaving ends, junctions and circles where they are."""
    threes = [
        [railway.index[station] for station in stations[n - 1 : n + 2]]
        for line, stations in railway.lines.items()
        for n in range(1, len(stations) - 1)
        if line not in railway.circles and stations[n] not in railway.junctions
    ]
    before, here, after = np.array(threes, int).reshape(-1, 3).T
    for _ in range(_SMOOTHINGS):
        places[here] = (places[before] + 2 * places[here] + places[after]) / 4
    return places


def _laplacian(weights: Floats) -> Floats:
    matrix: Floats = np.diag(weights.sum(axis=1)) - weights
    return matrix


def _fitted(places: Floats, wide: float, most_high: float, note: str) -> Placing:
    span = np.ptp(places, axis=0).clip(1e-9)
    scale = min(wide / span[0], most_high / span[1])
    margin = [(wide - scale * span[0]) / 2, 0]
    return Placing((places - places.min(axis=0)) * scale + margin, scale * span[1], note)
