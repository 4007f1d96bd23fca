"""Each file is judged on its own, and a skipped one takes its day with it."""

import datetime as dt
import gzip

import pytest

from crossline.inputs.demand.gate import require_usable
from crossline.inputs.demand.quality import require_quality, validate_ridership
from crossline.inputs.demand.ridership import hourly_demand
from crossline.inputs.scenario.study import load_study
from schemas.errors import CrosslineError, InputError
from schemas.scenario import Quality
from tests.crossline.ridership_support import fates, read, taps

SKIP = {"on_bad_file": "skip"}


def day(number, night=False):
    """Forty trips at the peak, one lost exit, and perhaps a trip of the night before."""
    lines = [f"{n} 08:00 A entry" for n in range(41)] + [f"{n} 08:20 D exit" for n in range(40)]
    early = ["owl 00:10 D entry", "owl 00:30 A exit"] * night
    return taps(*early, *lines, day=f"2025-03-{number:02}")


def cut(text):
    return "".join(text.splitlines(keepends=True)[:58])


def days_with(fifth):
    files = {f"{n:02}.csv": day(n, night=n > 1) for n in range(1, 13)}
    return files | {"05.csv": fifth}


def rate(scenario, ridership):
    return hourly_demand(ridership, load_study(scenario).scenario)["trips_per_hour"].item()


def test_a_cut_file_among_good_ones_is_named_and_used(small_y):
    ridership = read(small_y, days_with(cut(day(5))))
    require_usable(ridership, Quality())
    assert ridership.files.filter(status="over_gate")["file"].to_list() == ["05.csv"]
    assert "05.csv has 25 of 57 rows (43.9%) rejected" in ridership.warnings[0]
    assert rate(small_y, ridership) == (11 * 40 + 16) / 12


@pytest.mark.parametrize(
    ("fifth", "status"),
    [
        (cut(day(5, night=True)), "skipped"),
        (day(5).replace(",D,", ",Zoo,"), "skipped"),
        (gzip.compress(day(5).encode())[:-30], "unreadable"),
        ("", "unreadable"),
    ],
    ids=["cut", "unknown stations", "damaged", "empty"],
)
def test_what_is_left_of_a_skipped_day_does_not_lower_the_mean(small_y, tmp_path, fifth, status):
    for _ in range(2):
        ridership = read(small_y, days_with(fifth), tmp_path / "sources", quality=SKIP)
        require_usable(ridership, Quality(**SKIP))
        assert (rate(small_y, ridership), ridership.files["status"][4]) == (40, status)
        assert fates(ridership)[4][0] == 0
        assert "05.csv" in ridership.warnings[0]
        assert "2025-03-05 are incomplete, and were left out" in ridership.warnings[1]
        assert dt.date(2025, 3, 5) not in ridership.stations["day"]


def test_a_day_in_two_files_goes_whole_unless_it_is_the_only_one(small_y):
    halves = {"a.csv": day(5), "b.csv": cut(day(5)).replace(",2025", "b,2025")}
    other = {"c.csv": day(6), "d.csv": day(6).replace(",2025", "b,2025")}
    assert rate(small_y, read(small_y, halves | other, quality=SKIP)) == 80
    alone = read(small_y, halves, quality=SKIP)
    assert (rate(small_y, alone), "demand is too low" in alone.warnings[1]) == (40, True)


def test_the_last_file_is_never_skipped(small_y):
    with pytest.raises(InputError, match="fails quality"):
        require_usable(read(small_y, {"a.csv": cut(day(5))}, quality=SKIP), Quality(**SKIP))
    with pytest.raises(InputError, match="is empty"):
        read(small_y, {"a.csv": ""}, quality=SKIP)


def test_fail_stops_for_one_bad_file(small_y):
    quality = {"on_bad_file": "fail"}
    ridership = read(small_y, days_with(cut(day(5))), quality=quality)
    with pytest.raises(InputError, match=r"05\.csv has 25 of 57"):
        require_usable(ridership, Quality(**quality))
    results = validate_ridership(load_study(small_y, {"quality": quality}), ridership)
    with pytest.raises(CrosslineError, match=r"each_file_sound.*for 05\.csv"):
        require_quality(ridership, results)


def test_example_rows_come_from_the_worst_file(small_y):
    ridership = read(small_y, {"good.csv": day(4), "cut.csv": cut(day(5))})
    assert [row[:7] for row in ridership.examples["unpaired_entry"]] == ["cut.csv"] * 3
