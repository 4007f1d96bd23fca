"""Which counts are held out together.

Neighbouring sections carry nearly the same passengers, so a fit that has seen one has as good as
seen the next. A *corridor* is the track from one junction or end of line to the next.
"""

import numpy as np
from networkx.utils import UnionFind

from crossline.arrays import Floats, Ints
from crossline.network.railway import Railway


def number_corridors(railway: Railway) -> Ints:
    """By section, the lowest index of a section in its corridor."""
    corridors = UnionFind(range(len(railway.sections)))
    for station in railway.stations:
        sections = [edge["section"].index for *_, edge in railway.graph.edges(station, data=True)]
        if len(sections) == 2:
            corridors.union(*sections)
    numbers = np.empty(len(railway.sections), np.int64)
    for corridor in corridors.to_sets():
        numbers[list(corridor)] = min(corridor)
    return numbers


def deal_folds(groups: Ints, passengers: Floats, folds: int) -> Ints:
    """By count, its fold. Whole groups are dealt out in turn, the busiest first."""
    _, group = np.unique(groups, return_inverse=True)
    rank = np.argsort(np.argsort(-np.bincount(group, passengers), kind="stable"))
    return np.asarray(rank[group] % folds)
