"""Telling a file's format from its content."""

import re
import zipfile
from collections.abc import Iterable
from itertools import islice
from pathlib import Path

from crossline.inputs.readers.files.delimited import delimited_grid
from crossline.inputs.readers.files.grid import Grid
from crossline.inputs.readers.files.limits import MB
from crossline.inputs.readers.files.model_matrices import EMME, VISUM, emme_grids, visum_grid
from crossline.inputs.readers.files.records import json_lines_grid, parquet_grid
from crossline.inputs.readers.files.text import TextFile, require_file
from crossline.inputs.readers.files.unpack import DAMAGE, unreadable
from crossline.network.names import StationNames
from schemas.errors import InputError
from schemas.scenario import DemandSource, FileSource

_WORKBOOK_PARTS = {"xl/workbook.xml", "xl/workbook.bin"}


def open_grids(
    path: Path, names: StationNames, headers: Iterable[str], entry: FileSource | None = None
) -> list[Grid]:
    """Each sheet that is not empty. The names and headers that it may hold help to decode it."""
    require_file(path)
    try:
        with path.open("rb") as file:
            magic = file.read(4)
        workbook = magic == b"\xd0\xcf\x11\xe0"
        if magic == b"PK\x03\x04":
            with zipfile.ZipFile(path) as archive:
                workbook = not _WORKBOOK_PARTS.isdisjoint(archive.namelist())
                if "content.xml" in archive.namelist():
                    raise InputError(f"{path} is an OpenDocument file. Save it as xlsx or CSV.")
    except DAMAGE as error:
        raise unreadable(path, error) from None

    if workbook:
        from crossline.inputs.readers.files.workbook import workbook_grids

        grids = workbook_grids(path)
    elif magic == b"\x89HDF":
        from crossline.inputs.readers.files.omx import omx_grids

        grids = omx_grids(path, names, entry.lookup if isinstance(entry, DemandSource) else [])
    elif magic == b"PAR1":
        grids = [parquet_grid(path)]
    else:
        text = TextFile(path, [*names.spellings, *headers], entry.encoding if entry else None)
        grids = _text_grids(text, names)
    if filled := [grid for grid in grids if grid.head]:
        return filled
    raise InputError(f"{path} is empty. Export it again.")


def _text_grids(file: TextFile, names: StationNames) -> list[Grid]:
    # A last line with no line feed is a block of its own.
    start = b"".join(islice(file.blocks(MB), 2))
    if re.match(rb"\s*(\[\s*\{|\{\s*\n|<[?!a-zA-Z]|%PDF)", start):
        raise InputError(
            f"{file.path} is a JSON, XML, HTML or PDF document, not a table. "
            "Save it as CSV, or as JSON Lines with one object a line."
        )
    if re.match(rb'\s*\{\s*"', start):
        return [json_lines_grid(file, start)]
    if VISUM.match(start):
        return [visum_grid(file, start, names)]
    return emme_grids(file) if EMME.match(start) else [delimited_grid(file, start)]
