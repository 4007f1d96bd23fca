"""The user's ridership files, as entries of a starter's `demand`."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from crossline.exchange.starter.draft import Draft
from crossline.exchange.starter.matching import match_names
from crossline.inputs.readers.files.formats import open_grids
from crossline.inputs.readers.files.grid import Grid
from crossline.inputs.readers.files.text import require_file
from crossline.inputs.readers.railway.aliases import read_aliases
from crossline.network.names import StationNames, fold
from schemas.errors import InputError, suggest


@dataclass(frozen=True)
class DemandFiles:
    """What the command line says of the ridership."""

    paths: Sequence[Path] = ()
    sheet: str | None = None
    shares: Mapping[str, float] = field(default_factory=dict)
    """For tables of whole days, the share of their trips in each period."""
    mean_km: Mapping[str, float] = field(default_factory=dict)
    """For tables of station totals, each by its path or name, the mean length of a trip."""


@dataclass(frozen=True)
class DemandEntry:
    path: Path
    sheet: str | None = None
    operator: str | None = None
    shares: Mapping[str, float] = field(default_factory=dict)
    mean_km: float | None = None


def list_entries(draft: Draft, files: DemandFiles) -> tuple[Draft, list[DemandEntry], list[str]]:
    """The draft with aliases for the files' names, an entry for each file, and warnings."""
    for period in files.shares:
        if period not in draft.periods:
            offer = suggest(period, draft.periods)
            raise InputError(f"--share: there is no period {period!r}. {offer}")
    mean_km = {_named(name, files.paths): km for name, km in files.mean_km.items()}
    entries, warnings = [], []
    for path in files.paths:
        require_file(path)
        grids = _grids(draft, path)
        sheet = files.sheet if _is_sheet_of(files.sheet, grids, len(files.paths)) else None
        matches = match_names(draft, grids)
        entries.append(DemandEntry(path, sheet, matches.operator, files.shares, mean_km.get(path)))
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


def _named(name: str, paths: Sequence[Path]) -> Path:
    given = Path(name).expanduser()
    found = [p for p in paths if p == given] or [p for p in paths if p.name == name]
    if len(found) != 1:
        raise InputError(f"--mean-km: {name!r} is not one file of --demand. Write it as there.")
    return found[0]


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
