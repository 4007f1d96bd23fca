"""The bytes of a file that may be compressed."""

import bz2
import gzip
import lzma
import zipfile
import zlib
from collections.abc import Iterator
from io import BufferedIOBase
from pathlib import Path
from typing import IO

from crossline.inputs.readers.files.limits import ALWAYS_UNPACKED_BYTES, MAX_UNPACKING_RATIO, MB
from schemas.errors import InputError

DAMAGE = (OSError, EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, NotImplementedError)


def unpacked(path: Path, size: int) -> Iterator[bytes]:
    """The content in pieces of `size` bytes. Compression is told by content, not by name."""
    try:
        with path.open("rb") as packed, _opened(packed, path) as file:
            total, parts = 0, []
            while part := file.read(min(size, MB)):
                total += len(part)
                if total > max(ALWAYS_UNPACKED_BYTES, MAX_UNPACKING_RATIO * packed.tell()):
                    raise InputError(
                        f"{path} unpacks to more than {MAX_UNPACKING_RATIO} times its size. "
                        "If it is sound, unpack it first."
                    )
                parts.append(part)
                if len(parts) * MB >= size:
                    yield b"".join(parts)
                    parts = []
            if parts:
                yield b"".join(parts)
    except DAMAGE as error:
        raise unreadable(path, error) from None


def unreadable(path: Path | str, error: BaseException) -> InputError:
    """The error for a file that cannot be opened. Libraries' own words may quote its content."""
    if isinstance(error, OSError) and error.strerror and error.errno:
        return InputError(f"{path} cannot be read: {error.strerror}.")
    return InputError(f"{path} is damaged, cut short or encrypted. Export or copy it again.")


def _opened(packed: IO[bytes], path: Path) -> IO[bytes] | BufferedIOBase:
    start = packed.read(10)
    packed.seek(0)
    if start.startswith(b"\x1f\x8b"):
        return gzip.GzipFile(fileobj=packed)
    if start.startswith(b"BZh") and start.endswith(b"1AY&SY"):
        return bz2.BZ2File(packed)
    if start.startswith(b"\xfd7zXZ"):
        return lzma.LZMAFile(packed)
    if not start.startswith(b"PK\x03\x04"):
        return packed
    archive = zipfile.ZipFile(packed)
    members = [
        member
        for member in archive.infolist()
        if not member.is_dir() and not member.filename.startswith("__MACOSX/")
    ]
    if len(members) != 1 or members[0].flag_bits & 1:
        raise InputError(
            f"{path} is an archive of several files, or has a password. Unpack it and name them."
        )
    return archive.open(members[0])
