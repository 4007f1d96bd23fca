"""Where demand comes from, and how clean it must be."""

import codecs
import datetime as dt
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    SerializerFunctionWrapHandler,
    model_serializer,
    model_validator,
)

from schemas.scenario.base import Settings


def _as_texts(value: Any) -> Any:
    """YAML reads a date or true as such, but a cell holds them as text."""
    values = value if isinstance(value, list | tuple) else [value]
    return [str(item) if isinstance(item, bool | dt.date) else item for item in values]


def _check_encoding(name: str) -> str:
    try:
        b"a".decode(name, errors="replace")
    except (LookupError, ValueError):
        raise ValueError("use the name of an encoding, such as utf-8, cp1252 or gb18030") from None
    return codecs.lookup(name).name


Texts = Annotated[list[str], BeforeValidator(_as_texts)]


class FileSource(Settings):
    """How to read a file. A bare path is short for `{path: ...}`."""

    path: Path
    """The file."""
    columns: dict[str, str] = {}
    """Headers, as `{station: Bahnhof}`, or positions, as `{station: 2}`."""
    sheet: str | None = None
    """The sheet to read from a workbook."""
    where: dict[str, Texts] = {}
    """Read only the rows with these values under these headers, as `{day_type: weekday}`."""
    encoding: Annotated[str, AfterValidator(_check_encoding)] | None = None
    """The encoding of a text file, such as `cp1250` or `shift_jis`."""

    @model_validator(mode="before")
    @classmethod
    def _from_path(cls, value: Any) -> Any:
        return {"path": value} if isinstance(value, str | Path) else value


class TableSource(FileSource):
    """A table about the network. A bare path is short for `{path: ...}`."""

    @model_serializer(mode="wrap")
    def _as_path(self, serialize: SerializerFunctionWrapHandler) -> Any:
        """With no other key it is stored as a path, which is what queries of `settings` expect."""
        keys = serialize(self)
        return keys if any(value for key, value in keys.items() if key != "path") else keys["path"]

    def __fspath__(self) -> str:
        return str(self.path)

    __str__ = __fspath__


class CountedSource(FileSource):
    """A file of passengers, counted over some span of time."""

    period: str | None = None
    """The period of a table that has no `period` or `hour` column."""
    shares: dict[str, Annotated[float, Field(ge=0, le=1)]] = {}
    """For a table of whole days, the share of its trips in each period, as `{am_peak: 0.25}`."""
    divide_by: float | None = Field(None, gt=0)
    """The number of days that a table's counts are totals of."""
    band_min: int | None = Field(None, ge=1, le=1440)
    """How long each count lasts, in a table that gives one time for each."""
    labelled_by: Literal["start", "end"] | None = None
    """Whether a count's hour or time is when it starts or when it ends."""
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    """The order of day, month and year in dates such as 04/03/25."""
    decimal: Literal["point", "comma"] | None = None
    """The decimal mark of a table's counts."""


class DemandSource(CountedSource):
    """One entry of `demand`. A bare path is short for `{path: ...}`."""

    path: Path
    """A file or a glob."""
    columns: dict[str, str] = {}
    """Headers, as `{trips: Riders}`; [positions, sums and direction codes](inputs.md)."""
    operator: str | None = None
    """Whose gates or tickets counted it. Its stations are that operator's."""
    mean_km: float | None = Field(None, gt=0)
    """The mean length of a trip, for a table of station totals."""
    cumulative: bool | None = None
    """Whether the counts are running totals, such as the readings of a gate's meter."""
    rows: Literal["origins", "destinations"] | None = None
    """What the rows of a matrix are."""
    lookup: Texts = Field([], max_length=2)
    """The lookup that labels an OMX matrix, or one for its rows and one for its columns."""
    ignore_stations: Texts = []
    """Names in an OD table whose trips are left out."""


class CountSource(CountedSource):
    """One entry of `counts`. A bare path is short for `{path: ...}`."""

    path: Path
    """A table of `from`, `to` and `passengers`: see [counts](calibration.md#counts)."""
    columns: dict[str, str] = {}
    """Headers, as `{passengers: On board}`, or positions, as `{passengers: 3}`."""
    period: str | None = None
    """The period of a table that has no `period` or `hour` column, or the only one to read."""


class Quality(Settings):
    """How many faulty rows the ridership files may hold, and how far off the counts may be."""

    max_rejected_share: float = Field(0.05, ge=0, le=1)
    """The run fails when a larger share of rows is rejected."""
    on_bad_file: Literal["warn", "skip", "fail"] = "warn"
    """For a file that is over that share on its own. `skip` also sets aside an unreadable one."""
    max_journey_min: float = Field(180, gt=0)
    """An entry and an exit further apart than this are not one trip."""
    max_count_error: float = Field(0.15, ge=0, le=1)
    """A run warns when its loads differ from a period's `counts` by a larger share of them."""
