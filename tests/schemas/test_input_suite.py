from dataclasses import replace

import polars as pl
import pytest

from crossline.inputs.demand.quality import require_quality, validate_ridership
from crossline.inputs.scenario.study import load_study
from schemas.errors import CrosslineError
from schemas.scenario import Quality
from schemas.suites.inputs import input_suite
from tests.crossline.ridership_support import read, taps

# One row in 41 is rejected.
TAPS = taps(
    *(f"{card} {tap}" for card in range(20) for tap in ("08:00 A entry", "08:20 D exit")),
    "lost 08:00 A entry",
)
FAULTS = {
    "rows_accounted_for": ("files", {"rows_read": 42}),
    "rejected_share": ("files", {"rows_accepted": 1, "rows_ignored": 39}),
    "rejections_listed": ("rejected", {"reason": "undocumented"}),
    "some_trips": ("counts", {"trips": 0.0}),
    "counts_not_negative": ("counts", {"trips": float("inf")}),
    "totals_kept": ("kept", {"kept": 19.0}),
    "stations_known": ("counts", {"origin": "Zoo"}),
    "trips_go_somewhere": ("counts", {"origin": "D"}),
}


def test_every_expectation_has_a_planted_fault():
    assert {check.code for check in input_suite(Quality()).checks} == set(FAULTS)


def test_sound_ridership_passes(small_y):
    ridership = read(small_y, {"taps.csv": TAPS})
    results = validate_ridership(load_study(small_y), ridership)
    require_quality(ridership, results)
    assert results["success"].to_list() == [True] * len(FAULTS)


@pytest.mark.parametrize("code", FAULTS)
def test_a_planted_fault_fails_its_expectation_alone(small_y, code):
    sound, (table, values) = read(small_y, {"taps.csv": TAPS}), FAULTS[code]
    changed = {name: pl.lit(value) for name, value in values.items()}
    ridership = replace(sound, **{table: getattr(sound, table).with_columns(**changed)})
    results = validate_ridership(load_study(small_y), ridership)
    assert results.filter(~pl.col("success"))["expectation"].to_list() == [code]
    example = ".*unpaired_entry.*row 42" if code == "rejected_share" else ""
    with pytest.raises(CrosslineError, match=f"(?s){code}{example}"):
        require_quality(ridership, results)
