"""The format version of a data folder."""

import json
from pathlib import Path

from schemas.errors import StorageError
from warehouse.commits import sync

FORMAT_VERSION = 4
MARKER = "format.json"


def is_marked(root: Path) -> bool:
    return (root / MARKER).exists()


def check_format(root: Path) -> None:
    """Refuse a data folder that a later release wrote."""
    if (version := _version(root)) > FORMAT_VERSION:
        raise StorageError(
            f"{root} has format version {version}, and this crossline knows up to "
            f"{FORMAT_VERSION}. Nothing was changed. Upgrade crossline, or use another --data-dir."
        )


def mark_format(root: Path) -> None:
    """Shut older releases out, before anything else is written. The caller holds the lock."""
    if _version(root) < FORMAT_VERSION:
        draft = (root / MARKER).with_suffix(".draft")
        draft.write_text(json.dumps({"format_version": FORMAT_VERSION}) + "\n", encoding="utf-8")
        sync(draft)
        draft.replace(root / MARKER)
        sync(root)


def _version(root: Path) -> int:
    """0 for a folder that has no format yet."""
    marker = root / MARKER
    if not marker.exists():
        return 0
    try:
        return int(json.loads(marker.read_text(encoding="utf-8"))["format_version"])
    except (ValueError, KeyError, TypeError):
        raise StorageError(f"{marker} is damaged. Restore it from a backup.") from None
