"""What `crossline init` writes: an invented railway, or a copy of a bundled example."""

import shutil
from pathlib import Path

import polars as pl

from crossline.exchange.starter.draft import TURN_MIN, Draft, DraftService, Standing
from crossline.inputs.scenario.study import EXAMPLES
from schemas.errors import InputError
from schemas.scenario import Period

_STATIONS = [
    ("metro", "Harbour", 30, 1.2, True),
    ("metro", "Junction", 45, 1.0, True),
    ("metro", "Market", 30, 0.9, False),
    ("metro", "Central", 45, 1.1, False),
    ("metro", "University", 30, 1.6, True),
    ("metro", "Stadium", 30, None, True),
    ("suburban", "Hilltown", 45, 5.5, True),
    ("suburban", "Millbrook", 45, 4.0, False),
    ("suburban", "Northgate", 45, 3.2, False),
    ("suburban", "Junction", 60, None, True),
]


def copy_example(name: str, folder: Path, force: bool) -> list[str]:
    """The names of what was written."""
    names = sorted(entry.name for entry in (EXAMPLES / name).iterdir())
    if not force and (taken := [each for each in names if (folder / each).exists()]):
        raise InputError(f"{folder} already has {taken[0]}. Name another folder, or pass --force.")
    for file in (each for each in (EXAMPLES / name).rglob("*") if each.is_file()):
        copy = folder / file.relative_to(EXAMPLES / name)
        copy.parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(file, copy)
    return names


def example_draft(name: str) -> Draft:
    columns = ["line", "station", "dwell_s", "km_to_next", "turnback"]
    metro, rail = "City Metro", "Regional Rail"
    return Draft(
        name=name,
        source=(
            "An invented railway: a suburban line that could run through onto a metro line.",
            "Put your own lines in stations.csv, then match lines and services below to it.",
        ),
        stations=pl.DataFrame(_STATIONS, columns, orient="row"),
        periods={"am_peak": Period(start="08:00", end="09:00")},
        speeds_kmh={"metro": 60, "suburban": 100},
        operators={"metro": metro, "suburban": rail},
        services=(
            DraftService("metro", "Harbour", "Stadium", {"am_peak": 12}, operator=metro),
            DraftService("suburban", "Hilltown", "Junction", {"am_peak": 10}, operator=rail),
            DraftService("through", "Hilltown", "University", skip_stops=True),
        ),
        standing=Standing({metro: TURN_MIN[False], rail: TURN_MIN[True]}),
    )
