"""The format version of a data folder."""

import json
from pathlib import Path

from schemas.errors import StorageError
from warehouse.commits import sync

FORMAT_VERSION = 1
MARKER = "format.json"


def is_marked(root: Path) -> bool:
    return (root / MARKER).exists()


def check_format(root: Path) -> None:
    """Refuse a data folder that a later release wrote."""
    marker = root / MARKER
    if not marker.exists():
        return
    try:
        version = int(json.loads(marker.read_text(encoding="utf-8"))["format_version"])
    except (ValueError, KeyError, TypeError):
        raise StorageError(f"{marker} is damaged. Restore it from a backup.") from None
    if version > FORMAT_VERSION:
        raise StorageError(
            f"{root} has format version {version}, and this crossline knows up to "
            f"{FORMAT_VERSION}. Nothing was changed. Upgrade crossline, or use another --data-dir."
        )


def mark_format(root: Path) -> None:
    """Record the format of a new data folder. The caller holds the lock."""
    marker = root / MARKER
    if not marker.exists():
        draft = marker.with_suffix(".draft")
        draft.write_text(json.dumps({"format_version": FORMAT_VERSION}) + "\n", encoding="utf-8")
        sync(draft)
        draft.replace(marker)
