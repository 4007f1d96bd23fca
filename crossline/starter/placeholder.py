"""Synthetic demand, which lets a starter scenario run before its ridership has come."""

import networkx as nx
import polars as pl

from crossline.starter.draft import Draft
from crossline.starter.fitting import CAPACITY, fullest_train

_DECAY_KM = 10
_LOAD_FACTOR = 0.5


def placeholder_demand(draft: Draft) -> pl.DataFrame:
    """Trips an hour by a gravity model, scaled to half fill today's fullest section."""
    served: nx.Graph[str] = nx.Graph()
    for section, trains in zip(draft.railway.sections, draft.section_trains, strict=True):
        if trains:
            served.add_edge(section.start, section.end, weight=section.km)
    pairs = pl.DataFrame(
        [
            (origin, destination, km)
            for origin, distances in nx.all_pairs_dijkstra_path_length(served)
            for destination, km in distances.items()
            if destination != origin
        ],
        {"origin": pl.String, "destination": pl.String, "km": pl.Float64},
        orient="row",
    )
    pull = pairs.select("origin", "destination", trips_per_hour=1 / (1 + pl.col("km") / _DECAY_KM))
    scale = _LOAD_FACTOR * CAPACITY / fullest_train(draft, pull)
    return pull.with_columns(pl.col("trips_per_hour") * scale).sort("origin", "destination")
