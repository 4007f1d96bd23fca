"""One ridership file, parsed once and then recalled by the hash of its bytes."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from crossline.inputs.demand.tables import count_file
from crossline.inputs.demand.workspace import Workspace, store
from crossline.inputs.readers.od.layouts import find_layouts
from crossline.network.names import StationNames
from schemas.errors import InputError
from schemas.scenario import DemandSource, Scenario


@dataclass(frozen=True)
class ParsedFile:
    path: Path
    entry: Path
    """Its rows in the workspace: taps, or a table's counts."""
    facts: dict[str, Any]
    """`taps`, `rows_read`, `rows_ignored`, `warnings`, and what only one kind of file has."""
    by_station: Path | None = None
    """A table's entries and exits."""


def file_warnings(files: Iterable[ParsedFile]) -> list[str]:
    """Under the names that the files have now, and once for all that share one."""
    shared: dict[str, list[Path]] = {}
    for file in files:
        for text in file.facts["warnings"]:
            shared.setdefault(text.removeprefix(file.facts["path"]), []).append(file.path)
    return [
        f"{first}{text}" + (f" The same goes for {len(others):,} more files." if others else "")
        for text, (first, *others) in shared.items()
    ]


def reading_settings(source: DemandSource) -> str:
    return source.model_dump_json(exclude={"path"})


def parse_file(
    path: Path,
    digest: str,
    source: DemandSource,
    scenario: Scenario,
    names: StationNames,
    workspace: Workspace,
) -> ParsedFile:
    """Taps are kept as they were read, so new periods or aliases do not parse them again."""
    reading = (digest, reading_settings(source), scenario.timezone, scenario.day_starts)
    as_taps = workspace.entry(*reading, workspace.key.hex())
    as_code_page_taps = workspace.entry(*reading, workspace.key.hex(), names.spellings)
    as_table = workspace.entry(*reading, names.spellings, scenario.periods)
    by_station = workspace.entry("stations", as_table.name)
    for entry in (as_taps, as_code_page_taps):
        if facts := workspace.recall(entry):
            return ParsedFile(path, entry, facts)
    if (facts := workspace.recall(as_table)) and workspace.recall(by_station):
        return ParsedFile(path, as_table, facts, by_station)

    layouts = find_layouts(path, source, list(scenario.periods), names)
    if not layouts[0].has_taps:
        counts, stations, facts = count_file(layouts, source, scenario, names)
        facts["path"] = str(path)
        store(as_table, counts, facts)
        store(by_station, stations, facts=True)
        return ParsedFile(path, as_table, facts, by_station)

    from crossline.inputs.demand.tap_store import store_taps
    from crossline.inputs.readers.taps.taps import TapReader

    reader = TapReader(layouts[0], source, scenario, workspace.key, digest)
    try:
        facts = store_taps(as_taps, reader, str(path))
    except InputError:
        as_taps.unlink(missing_ok=True)
        raise
    text = layouts[0].table.grid.text
    if text and text.encoding not in (None, "utf-8"):
        # The station names decided its code page.
        return ParsedFile(path, as_taps.rename(as_code_page_taps), facts)
    return ParsedFile(path, as_taps, facts)
