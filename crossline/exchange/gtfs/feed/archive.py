"""The files of a feed, in a zip archive or a folder."""

import shutil
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path, PurePosixPath
from tempfile import TemporaryDirectory

import polars as pl

from crossline.exchange.gtfs.wording import unused_name
from crossline.inputs.readers.files.delimited import delimited_grid
from crossline.inputs.readers.files.grid import Grid
from crossline.inputs.readers.files.limits import ALWAYS_UNPACKED_BYTES, MAX_UNPACKING_RATIO, MB
from crossline.inputs.readers.files.text import TextFile, require_file
from crossline.inputs.readers.files.unpack import DAMAGE, unreadable
from crossline.inputs.readers.tables.cells import first_row
from crossline.inputs.readers.tables.table import (
    InputTable,
    candidates,
    missing_column,
    require_distinct,
)
from crossline.network.names import word
from schemas.errors import InputError

MAX_UNPACKED_BYTES = 2 * 1024**3
MAX_ENTRIES = 1000

_REQUIRED = ("stop_times.txt", "stops.txt", "trips.txt", "routes.txt")
_IDS = {"parent_station"} | {
    f"{end}{what}_id"
    for end in ("", "from_", "to_")
    for what in ("stop", "route", "trip", "service", "shape", "block")
}
_NO_SUCH_KEY = ", or for demand set encoding"
"""Advice for ridership files. A feed has no entry in a scenario."""


class Feed:
    """A feed whose files are read on demand. One of several has a `label`, before all its ids."""

    def __init__(self, path: Path, label: str | None = None) -> None:
        self.path, self.name = path, label or _name(path)
        self.prefix = f"{label}:" if label else ""
        self.warnings: list[str] = []
        self._ids: dict[tuple[str, str], frozenset[str]] = {}
        sizes = _folder_sizes(path) if path.is_dir() else _archive_sizes(path)
        if len(sizes) > MAX_ENTRIES:
            raise InputError(
                f"{path} holds more than {MAX_ENTRIES:,} files. Name a single GTFS feed."
            )
        members = [PurePosixPath(name) for name in sizes]
        folders = sorted({m.parent for m in members if m.name.lower() == _REQUIRED[0]})
        if len(folders) > 1 and folders[0].name:
            raise InputError(
                f"{path} holds several feeds: {', '.join(map(str, folders))}. "
                "Unpack it, and name the folder of each feed that you want."
            )
        self._members = {
            member.name.lower(): name
            for member, name in zip(members, sizes, strict=True)
            if member.parent in folders[:1]
        }
        if missing := [name for name in _REQUIRED if name not in self._members]:
            raise InputError(
                f"{path} has no {missing[0]}. A GTFS feed needs {', '.join(_REQUIRED)}; "
                "if this one is a zip inside a zip, unpack the outer one."
            )
        if (size := sum(sizes[name] for name in self._members.values())) > MAX_UNPACKED_BYTES:
            raise InputError(
                f"{path} unpacks to {size / 1024**3:.1f} GiB, and the limit is "
                f"{MAX_UNPACKED_BYTES / 1024**3:g} GiB. Cut it down to the routes that you study."
            )
        packed = size if path.is_dir() else path.stat().st_size
        if size > max(ALWAYS_UNPACKED_BYTES, MAX_UNPACKING_RATIO * packed):
            raise InputError(
                f"{path} unpacks to more than {MAX_UNPACKING_RATIO} times its size. "
                "If it is sound, unpack it and name the folder."
            )

    def where(self, name: str) -> Path:
        """What errors call one of the feed's files."""
        return self.path / self._members.get(name, name)

    def table(
        self,
        name: str,
        required: tuple[str, ...],
        optional: tuple[str, ...] = (),
        keep: pl.Expr | bool = True,
    ) -> pl.DataFrame:
        """`row` and these columns as text, of the rows to `keep`. An absent file has no rows."""
        columns = (*required, *optional)
        parts = [_no_rows(columns)]
        if name in self._members:
            with self._unpacked(name) as path:
                file = TextFile(path)
                grid = delimited_grid(file, next(file.blocks(MB), b""))
                if grid.head and (table := _under_header(grid, required, columns)).columns:
                    parts += [self._labelled(block).filter(keep) for block in table.rows()]
                self.warnings += [
                    w.replace(str(path), str(self.where(name))).replace(_NO_SUCH_KEY, "")
                    for w in file.warnings
                ]
        return pl.concat(parts, how="diagonal")

    def optional_table(
        self,
        name: str,
        required: tuple[str, ...],
        optional: tuple[str, ...] = (),
        keep: pl.Expr | bool = True,
        *,
        without: str,
    ) -> pl.DataFrame:
        """As `table`, but a broken file has no rows, and a warning says what happens `without`."""
        try:
            return self.table(name, required, optional, keep)
        except InputError as error:
            self.warnings.append(f"{name} is left out, so {without}. The cause: {error}")
            return _no_rows((*required, *optional))

    def sound_rows(
        self, name: str, table: pl.DataFrame, bad: pl.Expr, column: str, outcome: str
    ) -> pl.DataFrame:
        """The rows where `bad` is false. A warning names the first other, and the `outcome`."""
        self.warn_of(name, table.filter(bad.fill_null(value=True)), column, outcome)
        return table.filter(~bad)

    def warn_of(self, name: str, rows: pl.DataFrame, column: str, outcome: str) -> None:
        """Name the first of these rows, if there is one, with its value as the file has it."""
        if rows.height:
            own = pl.col(column).str.strip_prefix(self.prefix if column in _IDS else "")
            self.warnings.append(
                f"{first_row(self.where(name), rows.with_columns(own), column)} {outcome}"
            )

    def ids(self, name: str, column: str) -> frozenset[str]:
        """All that a column holds, for whichever route."""
        if (name, column) not in self._ids:
            values = self.table(name, (column,))[column].drop_nulls()
            self._ids[name, column] = frozenset(values)
        return self._ids[name, column]

    def _labelled(self, block: pl.DataFrame) -> pl.DataFrame:
        block = block.with_columns(pl.col("^.*_name$").str.normalize("NFC"))
        ids = _IDS.intersection(block.columns) if self.prefix else ()
        return block.with_columns((self.prefix + pl.col(column)).alias(column) for column in ids)

    @contextmanager
    def _unpacked(self, name: str) -> Iterator[Path]:
        """The file on disk, where the readers want it. Their errors get its name in the feed."""
        if self.path.is_dir():
            yield self.where(name)
            return
        with TemporaryDirectory() as folder:
            path = Path(folder) / name
            try:
                with zipfile.ZipFile(self.path) as archive, path.open("wb") as file:
                    shutil.copyfileobj(archive.open(self._members[name]), file)
            except (*DAMAGE, RuntimeError) as error:
                raise unreadable(self.where(name), error) from None
            try:
                yield path
            except InputError as error:
                raise InputError(str(error).replace(str(path), str(self.where(name)))) from None


def open_feeds(paths: Sequence[Path]) -> list[Feed]:
    """Several feeds may use the same ids, so each puts its name before them."""
    if len({path.resolve() for path in paths}) < len(paths):
        raise InputError("One feed is named twice, which would double its trains. Name it once.")
    labelled: dict[str, Path] = {}
    for path in paths:
        labelled[unused_name(_name(path), labelled)] = path
    return [Feed(path, label if len(paths) > 1 else None) for label, path in labelled.items()]


def _name(path: Path) -> str:
    """`bart` for bart.gtfs.zip."""
    return path.resolve().name.removesuffix(".zip").removesuffix(".gtfs").strip() or "feed"


def _no_rows(columns: tuple[str, ...]) -> pl.DataFrame:
    return pl.DataFrame(schema={"row": pl.Int64} | dict.fromkeys(columns, pl.String))


def _under_header(grid: Grid, required: tuple[str, ...], columns: tuple[str, ...]) -> InputTable:
    vocabulary = {column: [word(column)] for column in columns}
    table = max(candidates(grid, vocabulary), key=lambda table: len(table.columns))
    if not table.columns.keys() >= set(required):
        raise missing_column(table, required, "Export the feed again.")
    return require_distinct(table)


def _folder_sizes(folder: Path) -> dict[str, int]:
    files = [*folder.glob("*.[tT][xX][tT]")]
    if not any(file.name.lower() == _REQUIRED[0] for file in files):
        files = [*folder.glob("*/*.[tT][xX][tT]")]
    return {f.relative_to(folder).as_posix(): f.stat().st_size for f in files if f.is_file()}


def _archive_sizes(path: Path) -> dict[str, int]:
    """Sizes as declared, which is as much as `zipfile` ever hands out."""
    require_file(path)
    try:
        with zipfile.ZipFile(path) as archive:
            return {entry.filename: entry.file_size for entry in archive.infolist()}
    except (*DAMAGE, ValueError):
        raise InputError(
            f"{path} is not a zip archive, or is cut short. Name a GTFS feed's zip or its folder."
        ) from None
