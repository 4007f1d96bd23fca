"""Opening and decoding a text file."""

import codecs
import hashlib
from pathlib import Path

from schemas.errors import InputError, nearest


def require_file(path: Path) -> None:
    """Refuse a path that is not a file, offering a neighbour with a like name."""
    if path.is_file():
        return
    if path.is_dir():
        raise InputError(f"{path} is a folder. Name a file in it.")
    match = nearest(path.name, (sibling.name for sibling in path.parent.glob("*")))
    mend = f"Did you mean {match!r}?" if match else "Check the path."
    raise InputError(f"{path} does not exist. {mend}")


def read_text(path: Path) -> str:
    """The text of a small file."""
    require_file(path)
    data = path.read_bytes()
    utf16 = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        return data.decode("utf-16" if utf16 else "utf-8-sig")
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(f"{path}, line {line}: this is not UTF-8. Save it as UTF-8.") from None


def sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
