"""Open Matrix files: HDF5 with matrices under /data and their labels under /lookup."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import h5py
import numpy as np
import polars as pl

from crossline.inputs.readers.files.grid import Grid, check_width, counts_grid
from crossline.inputs.readers.files.limits import MAX_COLUMNS, MAX_SHEET_CELLS
from crossline.inputs.readers.files.unpack import unreadable
from crossline.network.names import StationNames
from schemas.errors import InputError, suggest

_AXIS_NAMES = (r"(?i)^(rows?|orig|from)", r"(?i)^(col|dest|to(\b|_))")


@dataclass(frozen=True)
class _Lookup:
    name: str
    labels: list[str]
    axis: int | None
    """0 if it is for the rows alone, and 1 for the columns."""


def omx_grids(path: Path, names: StationNames, chosen: list[str]) -> list[Grid]:
    """A grid for each matrix. By the format's convention its rows are origins."""
    try:
        with h5py.File(path, "r") as file:
            matrices = _datasets(file, "data")
            if not matrices:
                raise InputError(f"{path} is not an OMX file: it has no matrix under /data.")
            if sum(matrix.size for matrix in matrices.values()) > MAX_SHEET_CELLS:
                raise InputError(
                    f"{path} has more than {MAX_SHEET_CELLS:,} cells. Export only the stations."
                )
            lookups = [
                _Lookup(name, [_label(value) for value in data[()].tolist()], _axis(name, data))
                for name, data in _datasets(file, "lookup").items()
                if data.ndim == 1 and data.size <= MAX_COLUMNS
            ]
            for name in set(chosen) - (known := {lookup.name for lookup in lookups}):
                raise InputError(f"{path} has no lookup {name!r}. {suggest(name, sorted(known))}")
            return [_grid(path, n, m, lookups, chosen, names) for n, m in matrices.items()]
    except (OSError, KeyError) as error:
        raise unreadable(path, error) from None


def _datasets(file: h5py.File, name: str) -> dict[str, h5py.Dataset]:
    group = file.get(name)
    members = group.items() if isinstance(group, h5py.Group) else ()
    return {key: member for key, member in members if isinstance(member, h5py.Dataset)}


def _label(value: object) -> str:
    return (value.decode(errors="replace") if isinstance(value, bytes) else str(value)).strip()


def _number(data: h5py.HLObject, attribute: str) -> float | None:
    """An attribute's value, which writers store as a number, a list of one or text."""
    for key in (attribute, attribute.lower()):
        try:
            return float(_label(np.ravel(data.attrs[key]).tolist()[0]))
        except (KeyError, IndexError, ValueError):
            continue
    return None


def _axis(name: str, lookup: h5py.Dataset) -> int | None:
    if (stated := _number(lookup, "DIM")) in (0, 1):
        return int(stated or 0)
    return next((axis for axis, names in enumerate(_AXIS_NAMES) if re.match(names, name)), None)


def _grid(
    path: Path,
    name: str,
    matrix: h5py.Dataset,
    lookups: list[_Lookup],
    chosen: list[str],
    names: StationNames,
) -> Grid:
    source = f"{path}, matrix {name!r}"
    if matrix.ndim != 2 or matrix.dtype.kind not in "iuf":
        raise InputError(f"{source} is not a table of numbers.")
    check_width(source, max(matrix.shape))
    warnings: list[str] = []
    origins, destinations = (
        _labels(source, lookups, chosen, axis, size, names, warnings)
        for axis, size in enumerate(matrix.shape)
    )
    values = matrix[()]
    missing = _number(matrix, "NA")
    if (missing := _number(matrix.file, "NA") if missing is None else missing) is not None:
        absent = np.isnan(values) if np.isnan(missing) else values == missing
        values[absent] = 0
        if count := int(absent.sum()):
            warnings.append(f"{source} marks {count:,} cells as missing; they count as no trips.")

    def blocks() -> Iterator[pl.DataFrame]:
        rows, columns = np.indices(values.shape).reshape(2, -1)
        ends = pl.Series(origins).gather(rows), pl.Series(destinations).gather(columns)
        trips = values.ravel().astype("float64")
        yield pl.DataFrame({"row": rows + 1, "0": ends[0], "1": ends[1], "2": trips})

    return counts_grid(source, blocks, name, notes=warnings)


def _labels(
    source: str,
    lookups: list[_Lookup],
    chosen: list[str],
    axis: int,
    size: int,
    names: StationNames,
    warnings: list[str],
) -> list[str]:
    """Of the lookups for this axis, the one that names the most stations."""
    fitting = [lookup for lookup in lookups if len(lookup.labels) == size]
    if chosen:
        fitting = [lookup for lookup in fitting if lookup.name == chosen[-axis]]
        if not fitting:
            raise InputError(f"{source}: the lookup {chosen[-axis]!r} has not {size:,} labels.")
    else:
        fitting = [lookup for lookup in fitting if lookup.axis != 1 - axis] or fitting
    if not fitting:
        return [str(zone) for zone in range(1, size + 1)]
    stations = {lookup.name: [names.find(label) for label in lookup.labels] for lookup in fitting}
    rank = {x.name: (sum(map(bool, stations[x.name])), x.axis == axis) for x in fitting}
    best = max(fitting, key=lambda lookup: rank[lookup.name])
    rivals = [n for n in rank if rank[n] == rank[best.name] and stations[n] != stations[best.name]]
    if rivals:
        warnings.append(
            f"{source}: the lookups {best.name!r} and {rivals[0]!r} name different stations, and "
            "the first was used. Set lookup to the right one, or to [ROWS, COLUMNS]."
        )
    return best.labels
