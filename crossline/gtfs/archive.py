"""The files of a feed, in a zip archive or a folder."""

import zipfile
import zlib
from pathlib import Path, PurePosixPath

import polars as pl

from crossline.readers.text import require_file
from schemas.errors import InputError

MAX_UNPACKED_BYTES = 2 * 1024**3
MAX_ENTRIES = 1000

_REQUIRED = ("stop_times.txt", "stops.txt", "trips.txt", "routes.txt")


class Feed:
    """A feed whose files are read on demand."""

    def __init__(self, path: Path) -> None:
        self.path = path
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
                "Name the folder of one, unpacked."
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

    def where(self, name: str) -> Path:
        """What errors call one of the feed's files."""
        return self.path / self._members.get(name, name)

    def table(
        self, name: str, required: tuple[str, ...], optional: tuple[str, ...] = ()
    ) -> pl.DataFrame:
        """These columns as text, and `row`. A file that is absent or empty has no rows."""
        data = self._bytes(name) if name in self._members else b""
        if data.strip():
            frame = pl.read_csv(data, infer_schema=False).with_row_index("row", 2)
        else:
            frame = pl.DataFrame(schema={"row": pl.UInt32} | dict.fromkeys(required, pl.String))
        absent = [pl.lit(None, pl.String).alias(c) for c in optional if c not in frame]
        return frame.with_columns(absent).select("row", *required, *optional)

    def _bytes(self, name: str) -> bytes:
        try:
            if self.path.is_dir():
                return self.where(name).read_bytes()
            with zipfile.ZipFile(self.path) as archive:
                return archive.read(self._members[name])
        except (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError) as error:
            raise InputError(
                f"{self.where(name)} cannot be read: {error}. Fetch or zip the feed again."
            ) from None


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
    except (zipfile.BadZipFile, OSError, ValueError, NotImplementedError):
        raise InputError(
            f"{path} is not a zip archive, or is cut short. Name a GTFS feed's zip or its folder."
        ) from None
