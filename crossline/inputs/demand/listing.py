"""The files that a scenario's `demand` names, and what became of each."""

import glob
import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

import polars as pl

from crossline.inputs.demand.files import ParsedFile, parse_file, reading_settings
from crossline.inputs.demand.operators import names_for
from crossline.inputs.demand.workspace import Workspace
from crossline.inputs.readers.files.text import require_file, sha256
from crossline.inputs.readers.tables.directions import measures_in
from crossline.inputs.scenario.study import StudySetup
from crossline.network.names import StationNames
from schemas.errors import InputError
from schemas.scenario import DemandSource
from schemas.tables.ingest import INGEST_FILES

Status = Literal["used", "over_gate", "skipped", "unreadable", "copy"]


@dataclass(eq=False)
class ListedFile:
    """A row of `ingest_files`, filled in as the files are read, paired and judged."""

    name: str
    source: DemandSource
    names: StationNames
    """What the names in it stand for."""
    digest: str | None = None
    parsed: ParsedFile | None = None
    status: Status = "used"
    problem: str | None = None
    accepted: int = 0
    ignored: int = 0
    rejected: int = 0

    @property
    def counts(self) -> bool:
        """Whether its trips are part of the demand."""
        return self.status in ("used", "over_gate")

    @property
    def rejected_share(self) -> float:
        return self.rejected / max(self.accepted + self.rejected, 1)


def demand_files(study: StudySetup) -> list[tuple[Path, DemandSource]]:
    """Each file that the scenario's `demand` names, with its entry."""
    found: dict[tuple[str, str], tuple[Path, DemandSource]] = {}
    for source in study.scenario.demand:
        pattern = os.path.expanduser(source.path)
        paths = [study.folder / pattern]
        if not os.path.isfile(paths[0]) and glob.escape(pattern) != pattern:
            matches = sorted(glob.glob(pattern, root_dir=study.folder, recursive=True))
            paths = [study.folder / name for name in matches]
            # Excel keeps a ~$ file beside a workbook that is open.
            paths = [path for path in paths if path.is_file() and not path.name.startswith("~$")]
            if not paths:
                raise InputError(f"No file matches {study.folder / pattern}. Check the pattern.")
        for path, entry in zip(paths, _by_file_name(source, paths), strict=True):
            require_file(path)
            found.setdefault((os.path.abspath(path), reading_settings(entry)), (path, entry))
    return list(found.values())


def _by_file_name(source: DemandSource, paths: Sequence[Path]) -> list[DemandSource]:
    """Where one header stands for both entries and exits, a file's name may say which it holds."""
    header = source.columns.get("entries")
    exits = [measures_in(path.name.partition(".")[0]) == {"exits"} for path in paths]
    if not header or header != source.columns.get("exits") or not any(exits):
        return [source] * len(paths)
    unread = ({"entries": ""} if of_exits else {"exits": ""} for of_exits in exits)
    return [source.model_copy(update={"columns": source.columns | each}) for each in unread]


def parse_all(study: StudySetup, names: StationNames, workspace: Workspace) -> list[ListedFile]:
    """A file that cannot be read stops the run, unless it may be skipped and others remain."""
    listed = []
    known = {s.operator: names_for(study, names, s.operator) for s in study.scenario.demand}
    first: dict[tuple[str, str], ListedFile] = {}
    for path, source in demand_files(study):
        file = ListedFile(os.path.relpath(path, study.folder), source, known[source.operator])
        before = _stamp(path)
        try:
            file.digest = sha256(path)
            if original := first.get(same := (file.digest, reading_settings(source))):
                listed.append(_copy(original, file.name))
                continue
            parsed = parse_file(path, file.digest, source, study.scenario, file.names, workspace)
            if _stamp(path) != before:
                raise InputError(f"{path} changed while it was read. Run again once it is whole.")
        except InputError as error:
            if study.scenario.quality.on_bad_file != "skip":
                raise
            file.status, file.problem = "unreadable", str(error)
        else:
            file.parsed, first[same] = parsed, file
            file.ignored = parsed.facts["rows_ignored"]
            file.accepted = parsed.facts["rows_read"] - file.ignored
        listed.append(file)
    if not first:
        raise InputError(listed[0].problem)
    return listed


def files_table(listed: Sequence[ListedFile]) -> pl.DataFrame:
    records = (
        {
            "file": file.name,
            "sha256": file.digest,
            "rows_read": file.parsed.facts["rows_read"] if file.parsed else 0,
            "rows_accepted": file.accepted,
            "rows_ignored": file.ignored,
            "rows_rejected": file.rejected,
            "status": file.status,
            "problem": file.problem,
        }
        for file in listed
    )
    return INGEST_FILES.frame(records).drop("ingest_id", "scenario")


def _copy(original: ListedFile, name: str) -> ListedFile:
    problem = f"{name} is a copy of {original.name}, and counts once."
    rows = original.accepted + original.ignored
    return replace(original, name=name, status="copy", problem=problem, accepted=0, ignored=rows)


def _stamp(path: Path) -> tuple[int, int] | None:
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_size, status.st_mtime_ns
