"""Open Matrix files: HDF5 with matrices under /data and their labels under /lookup."""

from pathlib import Path

import h5py
import polars as pl

from crossline.readers.grid import Grid, check_width, sheet_grid
from crossline.readers.limits import MAX_COLUMNS, MAX_SHEET_CELLS
from crossline.readers.names import StationNames
from crossline.readers.unpack import unreadable
from schemas.errors import InputError


def omx_grids(path: Path, names: StationNames) -> list[Grid]:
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
                [_label(value) for value in lookup[()].tolist()]
                for lookup in _datasets(file, "lookup").values()
                if lookup.ndim == 1 and lookup.size <= MAX_COLUMNS
            ]
            return [_grid(path, name, matrix, lookups, names) for name, matrix in matrices.items()]
    except (OSError, KeyError) as error:
        raise unreadable(path, error) from None


def _datasets(file: h5py.File, name: str) -> dict[str, h5py.Dataset]:
    group = file.get(name)
    members = group.items() if isinstance(group, h5py.Group) else ()
    return {key: member for key, member in members if isinstance(member, h5py.Dataset)}


def _label(value: object) -> str:
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)


def _grid(
    path: Path, name: str, matrix: h5py.Dataset, lookups: list[list[str]], names: StationNames
) -> Grid:
    source = f"{path}, matrix {name!r}"
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1] or matrix.dtype.kind not in "iuf":
        raise InputError(f"{source} is not a square of numbers.")
    size = matrix.shape[0]
    check_width(source, size)
    labels = max(
        (lookup for lookup in lookups if len(lookup) == size),
        key=lambda lookup: sum(names.find(label) is not None for label in lookup),
        default=[str(zone) for zone in range(1, size + 1)],
    )
    values = matrix[()].astype("float64")
    columns = {"origin": ["origin", *labels]} | {
        str(index): [label, *map(repr, values[:, index].tolist())]
        for index, label in enumerate(labels)
    }
    return sheet_grid(source, pl.DataFrame(columns), name)
