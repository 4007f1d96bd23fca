"""Signs that a stations file is in other units or another order than it is read in."""

import polars as pl

from crossline.inputs.readers.tables.numbers import measures
from crossline.network.names import word
from crossline.words import first_few, listed

_FASTEST_KMH = 400
_SHORTEST_DWELL_S = 5
_LONGEST_USUAL_KM = 100
KM_A_DEGREE = 111.2
_SAME_PLACE_KM = 1.5
_STATION_SPAN_KM = 0.5
"""How far the points of a line's two ends may lie, together, beyond where its trains stop."""
_SHARP_TURN = -0.85
"""The cosine of a turn of about 150 degrees."""
_NAMED = 3

_KM, _STRAIGHT = pl.col("km_to_next"), pl.col("straight_km")


def station_doubts(stations: pl.DataFrame, source: str) -> list[str]:
    """`stations` is as the `stations` table."""
    steps = _steps(stations)
    found = [*_too_fast(stations), *_short_dwells(stations), *_in_two_places(stations)]
    found += _spelt_twice(stations)
    # Each fault spoils the measures of the next, so a line is named for the first alone.
    for check in (_doubling_back, _other_units):
        texts, lines = check(steps)
        found, steps = found + texts, steps.filter(~pl.col("line").is_in(lines))
    found += _odd_sections(steps)
    return [f"{source}: {text}" for text in found]


def out_of_sequence(frame: pl.DataFrame) -> list[str]:
    """A sentence for the first line whose `sequence` neither rises nor falls along its rows."""
    rows = frame.select("row", "line", "station", measures(frame["sequence"])).drop_nulls()
    for (line,), on in rows.group_by("line", maintain_order=True):
        on = on.unique("station", keep="first", maintain_order=True)
        numbers = on["sequence"]
        if not (numbers.is_sorted() or numbers.is_sorted(descending=True)):
            place = (numbers.diff() < 0).arg_true()[0]
            return [
                f"The rows of line {line!r} are not in the order of its sequence column: "
                f"{on['station'][place]!r} (row {on['row'][place]}) has {numbers[place]:g}, after "
                f"{numbers[place - 1]:g}. A line is laid in the order of its rows, so sort them."
            ]
    return []


def _offset(lat: pl.Expr, lon: pl.Expr) -> tuple[pl.Expr, pl.Expr]:
    """The kilometres east and north from each row to another point."""
    east = ((lon - pl.col("lon") + 540) % 360 - 180) * pl.col("lat").radians().cos()
    return east * KM_A_DEGREE, (lat - pl.col("lat")) * KM_A_DEGREE


def _steps(stations: pl.DataFrame) -> pl.DataFrame:
    """Each row with its `next` station, the `straight_km` to it, and the cosine of its `turn`."""
    east, north = _offset(*(pl.col(name).shift(-1).over("line") for name in ("lat", "lon")))
    steps = stations.with_columns(
        east=east, north=north, next=pl.col("station").shift(-1).over("line")
    )
    east, north = pl.col("east"), pl.col("north")
    steps = steps.with_columns(straight_km=(east**2 + north**2).sqrt())
    along = east * east.shift() + north * north.shift()
    return steps.with_columns(
        turn=(along / _STRAIGHT / _STRAIGHT.shift()).over("line").fill_nan(None)
    )


def _too_fast(stations: pl.DataFrame) -> list[str]:
    """Running times in minutes, read as seconds, give speeds that no train has."""
    fast = stations.filter(3600 * _KM / pl.col("run_s") > _FASTEST_KMH)
    return [
        f"run_s gives more than {_FASTEST_KMH} km/h on {fast.height:,} of the sections, "
        f"such as {row['km_to_next']:g} km in {row['run_s']:g} s from {row['station']!r}. "
        "Check that it is in seconds."
        for row in fast.head(1).iter_rows(named=True)
    ]


def _short_dwells(stations: pl.DataFrame) -> list[str]:
    usual = stations.group_by("line", maintain_order=True).agg(
        pl.col("dwell_s").filter(pl.col("dwell_s") > 0).median()
    )
    short = usual.filter(pl.col("dwell_s") <= _SHORTEST_DWELL_S)
    return [
        f"trains on {_lines(short)} stand for about {dwell:g} s at a station. Check that dwell_s "
        "is in seconds, not minutes."
        for dwell in short["dwell_s"].head(1)
    ]


def _in_two_places(stations: pl.DataFrame) -> list[str]:
    placed = stations.drop_nulls(["lat", "lon"])
    east, north = _offset(*(pl.col(name).first().over("station") for name in ("lat", "lon")))
    far = placed.with_columns(
        km=(east**2 + north**2).sqrt(), first=pl.col("line").first().over("station")
    ).filter(pl.col("km") > _SAME_PLACE_KM)
    return [
        f"{station!r} on line {line!r} lies {km:,.1f} km from {station!r} on line {first!r}, and "
        "they were taken as one station. If they are two, give each its own name."
        for station, line, first, km in far["station", "line", "first", "km"].head(_NAMED).rows()
    ]


def _spelt_twice(stations: pl.DataFrame) -> list[str]:
    """Names that differ only in punctuation, unless their coordinates show two places."""
    named = stations.unique("station", keep="first", maintain_order=True)
    named = named.with_columns(plain=pl.Series([word(name) for name in named["station"]]))
    east, north = _offset(*(pl.col(name).first().over("plain") for name in ("lat", "lon")))
    again = named.with_columns(first=pl.col("station").first().over("plain")).filter(
        pl.col("first") != pl.col("station"),
        pl.col("line") != pl.col("line").first().over("plain"),
        pl.col("plain").str.contains(r"^\D+$"),
        (east**2 + north**2).sqrt().fill_null(0) < _SAME_PLACE_KM,
    )
    return [
        f"{first!r} and {station!r} were taken as two stations. If they are one, spell them alike."
        for first, station in again["first", "station"].head(_NAMED).rows()
    ]


def _other_units(steps: pl.DataFrame) -> tuple[list[str], list[str]]:
    """A warning of the lines whose distances are all out of scale, and those lines."""
    lines = steps.group_by("line", maintain_order=True).agg(
        km=_KM.median(),
        ratio=(_KM / _STRAIGHT).filter(_STRAIGHT > 0.1).median(),
        short_km=(_STRAIGHT - _KM).sum(),
    )
    ratio, found, named = pl.col("ratio"), [], []
    for odd, likely in (
        (ratio > 3, "metres, nor counted from the line's start"),
        ((ratio < 0.8) & (pl.col("short_km") > _STATION_SPAN_KM), "miles"),
    ):
        if (these := lines.filter(odd)).height:
            times = float(f"{these['ratio'][0]:.2g}")
            found.append(
                f"on {_lines(these)}, km_to_next is about {times:,g} times the distance between "
                f"the coordinates. Check that it is in kilometres, not {likely}."
            )
            named += these["line"].to_list()
    if (long := lines.filter(ratio.is_null(), pl.col("km") > _LONGEST_USUAL_KM)).height:
        found.append(
            f"the stations of {_lines(long)} are about {long['km'][0]:g} km apart. Check that "
            "km_to_next is in kilometres, not metres."
        )
    return found, named


def _doubling_back(steps: pl.DataFrame) -> tuple[list[str], list[str]]:
    """A real line may turn sharply once, but a station in the wrong row makes a zigzag."""
    sharp = (pl.col("turn") < _SHARP_TURN).fill_null(value=False)
    short = (_KM < 0.8 * _STRAIGHT).fill_null(value=False)
    zigzag = sharp.shift(-1) | sharp.shift(-2) | short | short.shift()
    turns = steps.filter(sharp & zigzag.over("line")).unique(
        "line", keep="first", maintain_order=True
    )
    return [
        f"by its coordinates, line {line!r} doubles back at {station!r}, on the way to {after!r}. "
        "Check their coordinates, and that its rows are in running order."
        for line, station, after in turns["line", "station", "next"].head(_NAMED).rows()
    ], turns["line"].to_list()


def _odd_sections(steps: pl.DataFrame) -> list[str]:
    """Track is no shorter than the straight line, though a station's point may be well off it."""
    odd = steps.filter((_KM < 0.7 * _STRAIGHT - 0.3) | (_KM > 3 * _STRAIGHT + 2))
    shown = [
        f"{station!r} to {after!r} is {km:g} km, and {straight:,.1f} in a straight line"
        for station, after, km, straight in odd.select("station", "next", _KM, _STRAIGHT).rows()
    ]
    return [
        f"km_to_next does not fit the coordinates: {'; '.join(first_few(shown, _NAMED))}. Check "
        "both, and the order of the rows."
    ] * bool(shown)


def _lines(rows: pl.DataFrame) -> str:
    names = [repr(line) for line in rows["line"]]
    return f"{'lines' if names[1:] else 'line'} {listed(first_few(names, _NAMED))}"
