"""The folder of work that need not be done again. Any of it can be deleted at any time.

key              the key of the card hashes, readable by its owner alone
DIGEST.parquet   a parsed file or a paired week, named after everything that went into it
staging-*/       one read's work, which joins the rest only when the read succeeds
"""

import datetime as dt
import hashlib
import io
import json
import os
import secrets
import shutil
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any

import polars as pl
from filelock import FileLock, Timeout

import crossline.inputs.readers
from schemas.errors import StorageError
from schemas.source_digest import source_digest

FACTS = "crossline"
"""The key in a Parquet file's metadata under which JSON is kept beside the rows."""

_KEY_BYTES = 32


class Workspace:
    def __init__(self, staging: Path, folder: Path | None) -> None:
        self._staging, self._folder = staging, folder
        self._kept: set[Path] = set()
        self.key = self._stored_key() or secrets.token_bytes(_KEY_BYTES)

    def _stored_key(self) -> bytes | None:
        with suppress(FileNotFoundError):
            if self._folder and len(key := (self._folder / "key").read_bytes()) == _KEY_BYTES:
                return key
        return None

    def entry(self, *inputs: object) -> Path:
        """Where this read finds or writes the result of these inputs."""
        text = json.dumps([_code_version(), *inputs], default=str, sort_keys=True)
        return self._staging / f"{hashlib.sha256(text.encode()).hexdigest()[:40]}.parquet"

    def recall(self, entry: Path) -> Any:
        """The facts of an entry that is done, whose rows can then be read; otherwise None."""
        try:
            if self._folder and not entry.exists():
                # With a link of its own, this read keeps the rows even if they are pruned.
                _link(self._folder / entry.name, entry)
                self._kept.add(entry)
                os.utime(self._folder / entry.name)
            with entry.open("rb") as file:
                return json.loads(pl.read_parquet_metadata(file)[FACTS])
        except (OSError, KeyError, pl.exceptions.PolarsError):
            self._kept.discard(entry)
            entry.unlink(missing_ok=True)
            return None

    def publish(self) -> None:
        stored = self._stored_key()
        # If another first read has stored its key meanwhile, no later one could use this work.
        if not self._folder or stored not in (None, self.key):
            return
        if not stored:
            key = self._staging / "key"
            key.touch(mode=0o600)
            key.write_bytes(self.key)
            _move(key, self._folder)
        for entry in set(self._staging.glob("*.parquet")) - self._kept:
            _move(entry, self._folder)


def store(entry: Path, rows: pl.DataFrame, facts: object) -> None:
    """By way of memory, as Polars may call a full disk a fault in the Parquet."""
    rows.write_parquet(parquet := io.BytesIO(), metadata={FACTS: json.dumps(facts)})
    entry.write_bytes(parquet.getbuffer())


def scan(entry: Path) -> pl.LazyFrame:
    return pl.scan_parquet(entry, glob=False, hive_partitioning=False)


@contextmanager
def open_workspace(folder: Path | None) -> Iterator[Workspace]:
    """A workspace that keeps nothing if the block raises, or if there is no folder."""
    created = [path for path in (folder, *folder.parents) if not path.exists()] if folder else []
    try:
        with _staging_folder(folder) as name:
            staging = Path(name).absolute()
            with FileLock(staging / "lock"):
                workspace = Workspace(staging, folder)
                yield workspace
                workspace.publish()
    except (OSError, pl.exceptions.ComputeError) as error:
        if not isinstance(error, OSError) and "os error" not in str(error):
            raise
        raise StorageError(
            f"Cannot keep working files in {folder or tempfile.gettempdir()}: "
            f"{getattr(error, 'strerror', None) or error}. Check its free space and permissions."
        ) from None
    finally:
        for path in created:
            with suppress(OSError):
                path.rmdir()


def _staging_folder(folder: Path | None) -> tempfile.TemporaryDirectory[str]:
    if folder is None:
        return tempfile.TemporaryDirectory(prefix="crossline-")
    _remove_abandoned(folder, dry_run=False)
    # A read that fails removes the empty folders that it made, perhaps between these two steps.
    for _ in range(3):
        with suppress(FileNotFoundError):
            folder.mkdir(parents=True, exist_ok=True)
            return tempfile.TemporaryDirectory(prefix="staging-", dir=folder)
    raise FileNotFoundError("it cannot be made")


def prune_workspace(workspace: Path, older_than: dt.datetime, dry_run: bool) -> int:
    """Drop what no ingest has used since then (UTC, if naive), and return the bytes freed."""
    limit = older_than.replace(tzinfo=older_than.tzinfo or dt.UTC).timestamp()
    freed = _remove_abandoned(workspace, dry_run)
    for entry in workspace.glob(f"{'[0-9a-f]' * 40}.parquet"):
        with suppress(FileNotFoundError):
            if (status := entry.stat()).st_mtime < limit:
                if not dry_run:
                    entry.unlink()
                freed += status.st_size
    return freed


def _remove_abandoned(folder: Path, dry_run: bool) -> int:
    """Clear up after reads that were killed. A new folder may not have taken its lock yet."""
    freed = 0
    for staging in folder.glob("staging-*"):
        with suppress(OSError, Timeout):
            if staging.stat().st_mtime < time.time() - 60:
                with FileLock(staging / "lock", timeout=0):
                    sizes = (file.stat() for file in staging.iterdir())
                    freed += sum(size.st_size for size in sizes if size.st_nlink == 1)
                if not dry_run:
                    shutil.rmtree(staging)
    return freed


def _link(stored: Path, entry: Path) -> None:
    try:
        os.link(stored, entry)
    except OSError:
        shutil.copyfile(stored, entry)


def _move(file: Path, folder: Path) -> None:
    with file.open("rb+") as written:
        os.fsync(written.fileno())
    file.replace(folder / file.name)


@cache
def _code_version() -> str:
    """Changes with the code that reads and pairs, so that no result outlives it."""
    # Card hashes build on Polars' own, which may differ between versions and machines.
    probe = pl.Series(["card"]).hash(1)[0]
    code = source_digest(Path(__file__).parent, Path(crossline.inputs.readers.__file__).parent)
    return f"{crossline.__version__} {pl.__version__} {probe} {code}"
