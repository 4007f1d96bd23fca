"""Working out the encoding of text that does not declare one."""

import codecs
import re
from collections.abc import Iterable

CODE_PAGES = (
    *("cp1252", "gb18030", "cp1251", "cp1250", "cp932", "cp949", "cp950"),
    *("cp1253", "cp1254", "cp1255", "cp1256", "cp1257", "cp874"),
)
_SAMPLE_BYTES = 1 << 20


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
