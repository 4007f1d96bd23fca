"""A broken rule, and how the rules are rounded."""

import math
from dataclasses import dataclass
from typing import Literal

PERIOD_S = 3600
SLACK_S = 1e-6
"""Absorbs the error of floats, and nothing more."""

Kind = Literal[
    "trips",
    "route",
    "calls",
    "drive",
    "dwell",
    "headway",
    "overtaking",
    "interval",
    "turnback",
    "round",
    "single_track",
    "turnback_tracks",
    "platforms",
    "next_trip",
]


@dataclass(frozen=True)
class Conflict:
    kind: Kind
    message: str

    def __str__(self) -> str:
        return f"{self.kind}: {self.message}"


def whole_seconds(seconds: float) -> int:
    """Limits and dwells are rounded up."""
    return math.ceil(seconds - SLACK_S)
