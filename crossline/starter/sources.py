"""The user's ridership files, as entries of a starter's `demand`."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from crossline.readers.aliases import read_aliases
from crossline.readers.formats import open_grids
from crossline.readers.grid import Grid
from crossline.readers.names import StationNames, fold
from crossline.readers.text import require_file
from crossline.starter.draft import Draft
from crossline.starter.matching import match_names
from schemas.errors import InputError


@dataclass(frozen=True)
class DemandFiles:
    """What the command line says of the ridership."""

    paths: Sequence[Path] = ()
    sheet: str | None = None


@dataclass(frozen=True)
class DemandEntry:
    path: Path
    sheet: str | None = None
    operator: str | None = None


def list_entries(draft: Draft, files: DemandFiles) -> tuple[Draft, list[DemandEntry], list[str]]:
    """The draft with aliases for the files' names, an entry for each file, and warnings."""
    entries, warnings = [], []
    for path in files.paths:
        require_file(path)
        grids = _grids(draft, path)
        sheet = files.sheet if _is_sheet_of(files.sheet, grids, len(files.paths)) else None
        matches = match_names(draft, grids)
        entries.append(DemandEntry(path, sheet, matches.operator))
        taken = set(map(fold, draft.aliases))
        found = {
            a: name for a, name in (matches.sure | matches.near).items() if fold(a) not in taken
        }
        draft = replace(draft, aliases={**draft.aliases, **found})
        if matches.near:
            pairs = "; ".join(f"{alias!r} for {name!r}" for alias, name in matches.near.items())
            warnings.append(
                f"{path.name} has names that are only near the feed's. Check these rows of "
                f"aliases.csv, and remove any that is wrong: {pairs}."
            )
    if files.sheet and not any(entry.sheet for entry in entries):
        raise InputError(
            f"--sheet is {files.sheet!r}, but no file of --demand is a workbook with that sheet. "
            "Check its name, or leave it out."
        )
    return draft, entries, warnings


def with_aliases(draft: Draft, path: Path) -> tuple[Draft, list[str]]:
    """The user's aliases, and those of the feed that they do not override; and warnings."""
    own, warnings = read_aliases(path, draft.railway.stations)
    taken = set(map(fold, own))
    kept = {alias: name for alias, name in draft.aliases.items() if fold(alias) not in taken}
    return replace(draft, aliases=kept | own), warnings


def _grids(draft: Draft, path: Path) -> list[Grid]:
    """No grids for a file that cannot be opened: reading it as demand will say why."""
    try:
        return open_grids(path, StationNames(draft.railway.stations, draft.aliases), ())
    except InputError:
        return []


def _is_sheet_of(sheet: str | None, grids: Sequence[Grid], files: int) -> bool:
    """A lone workbook gets it in any case, so that a wrong name is met with the right ones."""
    sheets = [fold(grid.sheet) for grid in grids if grid.sheet]
    return bool(sheet and sheets) and (files == 1 or fold(sheet or "") in sheets)
