import datetime as dt

import polars as pl
import pytest

from crossline.inputs.readers.tables.times import TimestampReader
from schemas.errors import InputError

HOUR = 3_600_000
DAY = (dt.date(2025, 3, 14) - dt.date(1970, 1, 1)).days * 24 * HOUR


def read(*texts):
    values = pl.Series("time", texts, pl.String)
    return TimestampReader("file", lambda: [values]).read(values).rows()


@pytest.mark.parametrize(
    "text",
    [
        "2025-03-14 18:30:00",
        "2025-03-14T18:30:00.000",
        "2025/3/14 18:30",
        "14/03/2025 18:30",
        "3/14/25 6:30:00 PM",
        "14.03.2025, 18:30",
        "14-MAR-25 18:30",
        "Friday, March 14, 2025 6:30 pm",
        "2025年3月14日 18:30",
        "２０２５-０３-１４ １８:３０",
        "20250314183000",
        "20250314T183000",
        "45730.7708333333",
    ],
)
def test_usual_spellings_give_one_time(text):
    assert read("2025-03-14 18:30:00", text, None) == [(DAY, 18.5 * HOUR, None)] * 2 + [(None,) * 3]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("2025-03-14T18:30:00+05:30", (DAY, 18.5 * HOUR, 5.5 * HOUR)),
        ("2025-03-14 18:30:00-08", (DAY, 18.5 * HOUR, -8 * HOUR)),
        ("2025-03-14T18:30:00Z", (DAY, 18.5 * HOUR, 0)),
        ("1741977000", (DAY, 18.5 * HOUR, 0)),
        ("1741977000000", (DAY, 18.5 * HOUR, 0)),
        ("20250314", (DAY, None, None)),
        ("45730", (DAY, None, None)),
        ("25:00:00", (None, 25 * HOUR, None)),
        ("12:00 AM", (None, 0, None)),
        ("2025-02-30 08:00:00", (None, None, None)),
        ("1970-01-01 08:00:00", (None, None, None)),
        ("soon", (None, None, None)),
    ],
)
def test_only_what_is_written_is_given(text, expected):
    assert read(text) == [expected]


def test_one_date_settles_day_and_month_for_the_file():
    assert read("04/03/2025", "14/03/2025")[0][0] == DAY - 10 * 24 * HOUR
    assert read("03/04/2025", "03/14/2025")[0][0] == DAY - 10 * 24 * HOUR


@pytest.mark.parametrize("texts", [["03/04/2025"], ["14/03/2025", "03/14/2025"]])
def test_day_and_month_are_never_guessed(texts):
    with pytest.raises(InputError, match="cannot be told apart"):
        read(*texts)
