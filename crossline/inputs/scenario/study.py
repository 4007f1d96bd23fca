"""A scenario together with the network that its files describe."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

import polars as pl

from crossline.inputs.readers.files.text import encoding_warnings
from crossline.inputs.readers.railway.aliases import read_aliases
from crossline.inputs.readers.railway.counts import SCHEMA, read_counts
from crossline.inputs.readers.railway.interchanges import read_interchanges
from crossline.inputs.readers.railway.stations import read_stations_and_warnings
from crossline.inputs.readers.railway.walks import read_walks
from crossline.inputs.scenario.doubts import scenario_doubts
from crossline.inputs.scenario.loading import load_scenario, vary
from crossline.inputs.scenario.overrides import blame_overrides
from crossline.network.catchments import empty_stations, find_catchments
from crossline.network.names import StationNames
from crossline.network.network import Network, build_network
from crossline.network.railway import Railway, Walk
from schemas.errors import InputError, suggest
from schemas.scenario import Scenario

EXAMPLES = Path(__file__).parents[2] / "examples"
PAPER_CASE = EXAMPLES / "paper" / "scenario.yaml"


@dataclass(frozen=True, eq=False)
class StudySetup:
    scenario: Scenario
    network: Network
    folder: Path
    """What the scenario's paths are relative to."""
    warnings: tuple[str, ...] = ()
    """Doubts about how the scenario and its stations were read."""
    counts: pl.DataFrame = field(default_factory=SCHEMA.to_frame)
    """Observed loads: `period`, `line`, `from_station`, `to_station` and `passengers`."""

    def periods(self, names: Iterable[str] = ()) -> list[str]:
        """The named periods in the scenario's order, or all of them."""
        known, wanted = self.scenario.periods, list(names)
        for name in wanted:
            if name not in known:
                raise InputError(f"The scenario has no period {name!r}. {suggest(name, known)}")
        return [name for name in known if name in wanted or not wanted]


def load_study(
    path: Path | None = None, overrides: Mapping[str, Any] | None = None, designed: bool = True
) -> StudySetup:
    """Read and check a scenario and its stations. With no path, the bundled paper case.

    Unless `designed`, the network has the listed services alone, whatever `design` says.
    """
    path = (path or PAPER_CASE).expanduser()
    load = partial(_load, path, designed)
    try:
        return load(overrides)
    except InputError as error:
        raise blame_overrides(error, str(path), overrides or {}, load) from None


def _load(path: Path, designed: bool, overrides: Mapping[str, Any] | None) -> StudySetup:
    scenario = load_scenario(path, overrides)
    stations = path.parent / os.path.expanduser(scenario.stations)
    ends = [end for service in scenario.services.values() for end in (service.start, service.end)]
    table, warnings = read_stations_and_warnings(
        stations, [*scenario.lines, *ends], scenario.stations
    )
    interchanges, walks = None, []
    if scenario.interchanges:
        lines = dict(table.group_by("line", maintain_order=True).agg("station").rows())
        file = path.parent / os.path.expanduser(scenario.interchanges)
        interchanges, doubts = read_interchanges(file, lines, scenario.interchanges)
        warnings += doubts
    if scenario.walks:
        names = table["station"].unique(maintain_order=True).to_list()
        file = path.parent / os.path.expanduser(scenario.walks)
        found, doubts = read_walks(file, names, scenario.walks, table)
        walks, warnings = [Walk(*walk) for walk in found], warnings + doubts
    railway = Railway(table, str(stations), interchanges, walks, scenario.unbuilt_lines)
    if scenario.delays.incident_at:
        railway.station(scenario.delays.incident_at, f"{path}: delays.incident_at")
    laid = scenario if designed else vary(scenario, {"design": None, "sensitivity": {}})
    network = build_network(railway, laid, str(path))
    warnings += empty_stations(railway, find_catchments(railway, scenario, str(path)))
    for key, values in laid.sensitivity.items():
        if key.startswith(("services.", "lines.", "trains.", "design.")):
            for value in values:
                build_network(railway, vary(scenario, {key: value}), f"{path}, under sensitivity")
    counts, doubts = _read_counts(scenario, path.parent, railway)
    warnings = [*encoding_warnings(path), *scenario_doubts(scenario), *warnings, *doubts]
    return StudySetup(scenario, network, path.parent, tuple(warnings), counts)


def _read_counts(
    scenario: Scenario, folder: Path, railway: Railway
) -> tuple[pl.DataFrame, list[str]]:
    aliases: dict[str, str] = {}
    if scenario.counts and scenario.aliases:
        file = folder / os.path.expanduser(scenario.aliases)
        aliases, _ = read_aliases(file, railway.stations, scenario.aliases)
    return read_counts(scenario, folder, railway, StationNames(railway.stations, aliases))
