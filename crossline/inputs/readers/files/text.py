"""Opening and decoding a text file, and working out an encoding that it does not declare."""

import codecs
import hashlib
import re
from collections.abc import Iterable, Iterator
from itertools import chain
from pathlib import Path

from crossline.inputs.readers.files.limits import MAX_LINE_BYTES, MAX_TEXT_BYTES, MB
from crossline.inputs.readers.files.unpack import unpacked, unreadable
from schemas.errors import InputError, nearest

CODE_PAGES = (
    *("cp1252", "gb18030", "cp1251", "cp1250", "cp932", "cp949", "cp950"),
    *("cp1253", "cp1254", "cp1255", "cp1256", "cp1257", "cp874"),
)
_SAMPLE_BYTES = 1 << 20
BLOCK_BYTES = 16 * MB
_MARKS = (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE, codecs.BOM_UTF32_BE)


def wide_encoding(start: bytes) -> str | None:
    """UTF-16 or UTF-32, by the byte-order mark or by where the zero bytes fall."""
    if start.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    even, odd = start[0:2000:2].count(0), start[1:2000:2].count(0)
    if abs(even - odd) > len(start[:2000]) / 8:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def narrow_encoding(data: bytes, expected: Iterable[str]) -> tuple[str, bool]:
    """The encoding of lines that are not all ASCII, and whether it is sure.

    A code page is sure when it brings out names that the text is expected to hold.
    """
    lines = (line for line in data.split(b"\n") if not line.isascii())
    sample = b"\n".join(lines)[:_SAMPLE_BYTES].rpartition(b"\n")[0] or data[:_SAMPLE_BYTES]
    as_utf8 = sample.decode(errors="replace")
    broken = as_utf8.count("\ufffd")
    if len(re.findall(r"[^\x00-\x7f]", as_utf8)) >= 3 * broken:
        return "utf-8", True
    readings = {page: sample.decode(page, errors="replace").casefold() for page in CODE_PAGES}
    names = {name.casefold() for name in expected if not name.isascii()}
    found = {page: sum(name in text for name in names) for page, text in readings.items()}
    if most := max(found.values()):
        best = [page for page in CODE_PAGES if found[page] == most]
        return min(best, key=lambda page: readings[page].count("\ufffd")), True
    return _guess(sample, readings), False


def _guess(sample: bytes, readings: dict[str, str]) -> str:
    """The code page whose script the bytes look most like."""
    high = len(re.findall(rb"[\x80-\xff]", sample))
    in_latin_words = re.findall(rb"(?<![\x80-\xff])[\x80-\xff]{1,2}(?=[A-Za-z])", sample)
    lone = re.findall(rb"(?<![\x80-\xff])[\x80-\xff](?![\x80-\xffA-Za-z])", sample)
    if sum(map(len, in_latin_words + lone)) > 0.7 * high:
        return "cp1252"
    if (
        len(re.findall(rb"[\xe0-\xff]", sample)) > 0.72 * high
        and "\ufffd" not in readings["cp1251"]
    ):
        return "cp1251"
    # The Chinese and Korean standards put their common characters in the same byte ranges,
    # but Korean syllables stop short of where the Chinese ones do.
    for page, common in (("cp949", rb"[\xb0-\xc8]"), ("gb18030", rb"[\xa1-\xd7]")):
        pairs = set(re.findall(rb"[\x81-\xfe][\x40-\xfe]", sample))
        share = sum(bool(re.match(common + rb"[\xa1-\xfe]", pair)) for pair in pairs)
        enough = share == len(pairs) >= 12 if page == "cp949" else share > 0.8 * len(pairs)
        if enough and "\ufffd" not in readings[page]:
            return page

    from charset_normalizer import from_bytes

    best = from_bytes(sample, cp_isolation=list(CODE_PAGES)).best()
    return best.encoding if best else "cp1252"


class TextFile:
    """A file of any size and encoding, as blocks of whole UTF-8 lines that end in a line feed.

    `expected` are names that it may hold, which tell one code page from another.
    """

    def __init__(
        self, path: Path, expected: Iterable[str] = (), encoding: str | None = None
    ) -> None:
        self.path = path
        self.expected = tuple(expected)
        self._given = encoding
        self.encoding: str | None = None
        """Known from the first block that is not ASCII."""
        self.warnings: list[str] = []

    def blocks(self, size: int | None = None) -> Iterator[bytes]:
        rest, line = b"", 1
        for piece in self._narrow(size or BLOCK_BYTES):
            data = rest + piece
            # A carriage return at the very end may be half of a line end.
            held = b"\r" if data.endswith(b"\r") else b""
            if b"\r" in data:
                data = data.removesuffix(held).replace(b"\r\n", b"\n").replace(b"\r", b"\n")
            self._check_lines(data, line)
            cut = _end_of_last_record(data)
            block, rest = data[:cut], data[cut:] + held
            if block:
                line += block.count(b"\n")
                yield self._utf8(block)
        if rest := rest.rstrip(b"\r\n\x1a"):
            yield self._utf8(rest + b"\n")

    def _narrow(self, size: int) -> Iterator[bytes]:
        """The content in an encoding where a line feed is one byte."""
        pieces = unpacked(self.path, size)
        first = next(pieces, b"")
        given = None if first.startswith((codecs.BOM_UTF8, *_MARKS)) else self._given
        if known := (None if given == "utf-16" else given) or wide_encoding(first) or given:
            self.encoding = "utf-8"
            # Without a byte-order mark, Python wants to be told the order.
            if known in ("utf-16", "utf-32") and not first.startswith(_MARKS):
                known += "-le"
            texts = codecs.iterdecode(chain([first], pieces), known, errors="replace")
            return (text.encode() for text in texts)
        if first.startswith(codecs.BOM_UTF8):
            self.encoding = "utf-8"
        elif len(re.findall(rb"[\x01-\x08\x0e-\x19]", first[:2000])) > 40:
            raise InputError(f"{self.path} is not text, nor a table in a known format.")
        return chain([first], pieces)

    def _check_lines(self, data: bytes, line: int) -> None:
        start = 0
        while len(data) - start > MAX_LINE_BYTES:
            end = data.rfind(b"\n", start, start + MAX_LINE_BYTES + 1)
            if end < 0:
                line += data.count(b"\n", 0, start)
                raise InputError(
                    f"{self.path}, line {line} is longer than {MAX_LINE_BYTES // MB} MB. "
                    "Write one row a line."
                )
            start = end + 1

    def _utf8(self, block: bytes) -> bytes:
        block = block.replace(b"\0", b"")
        if block.isascii():
            return block
        if self.encoding in (None, "utf-8"):
            block = block.replace(codecs.BOM_UTF8, b"")
            try:
                block.decode()
            except UnicodeDecodeError:
                pass
            else:
                self.encoding = "utf-8"
                return block
        if self.encoding is None:
            self.encoding, sure = narrow_encoding(block, self.expected)
            if not sure:
                self.warnings.append(
                    f"{self.path} is not UTF-8 and was read as {self.encoding}. "
                    "If its names look wrong, save it as UTF-8, or for demand set encoding."
                )
        return block.decode(self.encoding, errors="replace").encode()


def _end_of_last_record(data: bytes) -> int:
    """Where to cut, so that a quoted cell with a line break in it stays whole."""
    cut = end = data.rfind(b"\n") + 1
    open_quote = b'"' in data and data.count(b'"', 0, end) % 2
    for _ in range(10):
        if not open_quote:
            return end
        start = data.rfind(b"\n", 0, max(end - 1, 0)) + 1
        open_quote, end = data.count(b'"', start, end) % 2 == 0, start
    return cut


def require_file(path: Path) -> None:
    """Refuse a path that is not a file, offering a neighbour with a like name."""
    try:
        if path.is_file():
            return
        if path.is_dir():
            raise InputError(f"{path} is a folder. Name a file in it.")
        match = nearest(path.name, (sibling.name for sibling in path.parent.glob("*")))
    except OSError as error:
        raise unreadable(path, error) from None
    fix = f"Did you mean {match!r}?" if match else "Check the path."
    raise InputError(f"{path} does not exist. {fix}")


def read_text(path: Path) -> str:
    """The text of a small file, with line feeds for line ends."""
    require_file(path)
    data = b""
    for block in TextFile(path).blocks(MAX_TEXT_BYTES):
        data += block
        if len(data) > MAX_TEXT_BYTES:
            raise InputError(f"{path} is over {MAX_TEXT_BYTES // MB} MB. Is it the right file?")
    text = data.decode()
    if "\ufffd" in text:
        line = text.count("\n", 0, text.index("\ufffd")) + 1
        raise InputError(f"{path}, line {line}: a character is not UTF-8. Save it as UTF-8.")
    return text


def encoding_warnings(path: Path) -> list[str]:
    """A warning if the code page of this text file is a guess."""
    file = TextFile(path)
    next(file.blocks(MAX_TEXT_BYTES), None)
    return file.warnings


def sha256(path: Path) -> str:
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError as error:
        raise unreadable(path, error) from None
