"""Small invented studies, each of which was once misread. `faults/` has a folder for each."""

import re
import shutil
from pathlib import Path

import polars as pl
import pytest
import yaml

from crossline import InputError, load
from tests.support import replace_in

FAULTS = Path(__file__).parent / "faults"


def loaded(folder, entry=None, **keys):
    """The study, and its warnings but for those that every estimate has."""
    keys |= {f"demand.0.{key}": value for key, value in (entry or {}).items()}
    warnings = []
    study = load(FAULTS / folder / "scenario.yaml", keys, warnings.append)
    assert study.demand.height
    return study, " ".join(w for w in warnings if "mean trip" not in w)


def boardings(study, period="am", **ends):
    return pytest.approx(study.demand.filter(period=period, **ends)["trips_per_hour"].sum())


def advised(text):
    return {"columns": yaml.safe_load(re.search(r"columns: (\{.*?\})", str(text))[1])}


@pytest.mark.parametrize(
    ("folder", "warning", "settled"),
    [
        ("entries-and-exits-in-two-files", "^$", {}),
        ("totals-two-header-rows", "^$", {"columns": {"station": 1}}),
        ("hour-ending-advice", "^$", {"columns": {}}),
        ("four-hour-counts", "240 minutes apart.*band_min: 240", {"band_min": 240}),
        ("running-totals", "only rise.*cumulative", {"cumulative": True, "labelled_by": "end"}),
    ],
)
def test_it_is_read_rightly_and_a_key_settles_the_guess(folder, warning, settled):
    study, warnings = loaded(folder)
    assert (boardings(study), boardings(study, destination="Alder")) == (1000, 600)
    assert re.search(warning, warnings)
    study, warnings = loaded(folder, settled)
    assert (boardings(study), warnings) == (1000, "")


@pytest.mark.parametrize("entry", [{}, {"columns": {}}, {"divide_by": 2}])
def test_a_column_of_entries_and_exits_counts_each_trip_twice(entry):
    study, warnings = loaded("entries-plus-exits-advice", entry)
    assert boardings(study) == 1000
    assert "half of it was taken" in warnings


def test_one_pattern_may_name_the_files_of_entries_and_of_exits():
    entry = {"path": "gate-*.csv", "mean_km": 6, "columns": {"entries": "count", "exits": "count"}}
    study, warnings = loaded("entries-and-exits-in-two-files", demand=[entry])
    assert (boardings(study), boardings(study, destination="Alder"), warnings) == (1000, 600, "")


def test_early_trips_end_after_their_period():
    study, warnings = loaded("early-totals-refused")
    assert (boardings(study, "early"), boardings(study)) == (1000, 2000)
    assert "1,000 entries and 500 exits in early. The other exits were taken from" in warnings


def test_hours_from_1_to_24_may_be_ends():
    study, warnings = loaded("hours-1-to-24")
    assert boardings(study) == 400
    assert "labelled_by: end" in warnings
    study, warnings = loaded("hours-1-to-24", {"labelled_by": "end"})
    assert (boardings(study), warnings) == (1000, "")


def test_counts_that_were_not_read_are_named_and_can_be_added():
    study, warnings = loaded("second-count-column")
    assert boardings(study) == 600
    assert "'entries_qr' and 'exits_qr', which were not read" in warnings
    study, warnings = loaded("second-count-column", advised(warnings))
    assert (boardings(study), boardings(study, destination="Alder"), warnings) == (1000, 600, "")


def test_a_station_that_lacks_some_days_is_named():
    _, warnings = loaded("station-missing-on-some-days")
    assert "Halt D on 2027-03-02 to 2027-03-05" in warnings
    study, warnings = loaded("station-missing-on-some-days", days={"to": "2027-03-01"})
    assert (boardings(study), boardings(study, origin="Halt D"), warnings) == (1400, 300, "")


def test_the_advice_for_unknown_headers_can_be_followed():
    with pytest.raises(InputError, match="station totals") as refusal:
        loaded("totals-taken-for-taps")
    study, warnings = loaded("totals-taken-for-taps", advised(refusal.value))
    assert (boardings(study), boardings(study, destination="Alder"), warnings) == (1000, 600, "")


def test_todays_plan_carries_the_whole_estimate():
    study, warnings = loaded("estimate-makes-unservable-trips")
    assert (boardings(study), boardings(study, destination="City"), warnings) == (2000, 1500, "")
    branch, main = ["Bay", "Port"], ["Fork", "Hill", "Moor"]
    across = pl.col("origin").is_in(branch) & pl.col("destination").is_in(main)
    assert study.demand.filter(across).is_empty()
    assert study.evaluate(study.today()).unserved_trips == 0


def test_a_walk_that_is_too_far_or_a_file_of_none_gets_a_warning(tmp_path):
    _, warnings = loaded("impossible-walk")
    assert re.search(r"walks.csv, row 2 is a walk of 5 minutes .* 13 km apart", warnings)
    walks = shutil.copytree(FAULTS / "impossible-walk", tmp_path / "copy") / "walks.csv"
    walks.write_text("from,to,walk_min\n")
    assert "walks.csv has a header and no rows" in loaded(walks.parent)[1]
    walks.write_text("from,to,walk_min\nCity Hall,Market Square,10\n")
    assert "walks.csv" not in loaded(walks.parent)[1]


def test_ridership_is_read_when_first_needed_and_then_kept(small_y):
    study = load(small_y)
    replace_in(small_y.parent / "od.csv", "A,D,600", "A,D,700")
    assert boardings(study, "peak") == 1300
    replace_in(small_y.parent / "od.csv", "A,D,700", "A,D,800")
    assert sum(s.boardings for s in study.evaluate({"metro": 12}).services.values()) == 900
