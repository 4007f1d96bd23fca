"""Solved cases kept between runs. Any of them may be deleted: it is solved again."""

import os
from contextlib import suppress
from pathlib import Path

from warehouse.commits import new_id


class SolvedCases:
    def __init__(self, folder: Path) -> None:
        self.folder = folder

    def files(self) -> list[Path]:
        """The records and drafts, and nothing else that someone may keep in the folder."""
        return [*self.folder.glob(f"{'[0-9a-f]' * 64}.json"), *self.folder.glob("*.draft")]

    def get(self, key: str) -> bytes:
        """The record, or nothing. Reading it counts as use, for `crossline prune`."""
        try:
            os.utime(self.folder / f"{key}.json")
            return (self.folder / f"{key}.json").read_bytes()
        except OSError:
            return b""

    def put(self, key: str, record: bytes) -> None:
        """Failing to keep a case is no reason to stop a run."""
        draft = self.folder / f"{new_id()}.draft"
        with suppress(OSError):
            self.folder.mkdir(parents=True, exist_ok=True)
            try:
                draft.write_bytes(record)
                draft.replace(self.folder / f"{key}.json")
            finally:
                draft.unlink(missing_ok=True)
