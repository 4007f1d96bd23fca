"""Small invented files of the kinds that are easy to misread, each with its right value."""

import re

import pytest

from crossline.inputs.demand.ridership import hourly_demand, read_ridership
from crossline.inputs.scenario.study import load_study
from schemas.errors import InputError
from tests.crossline.ridership_support import read
from tests.support import ROOT

FOLDER = ROOT / "tests" / "data" / "faults" / "ridership"
AB, AC = ("Alder", "Birch"), ("Alder", "Cedar")
BY_PLACE = {"date": 1, "hour": 2, "origin": 3, "destination": 4, "trips": 5}
ODD_HEADERS = {"origin": "#left-id", "destination": "right-id", "trips": "customers"}
LONG_HEADERS = {
    "origin": "Origin Station Complex Name",
    "destination": "Destination Station Complex Name",
    "trips": "Estimated Average Ridership",
}

READ = [
    ("aliases-code-name", {}, AB, 120, None),
    ("all-stations-rows", {}, AB, 120, None),
    ("all-stations-rows", {}, ("Cedar", "Birch"), 30, None),
    ("day-total-taken-as-period", {}, AB, 1200, "did not read AM peak, Midday, PM peak"),
    ("day-total-taken-as-period", {"columns": {"am": "AM peak"}}, AB, 300, None),
    ("day-type-rows", {}, AB, 2400, "set where. To divide totals of several days, set divide_by"),
    ("day-type-rows", {"where": {"day_type": "weekday"}}, AB, 2100, "set divide_by"),
    ("day-type-rows", {"where": {"day_type": "weekday"}, "divide_by": 21}, AB, 100, "days has no"),
    ("entry-exit-headers", {}, AB, 120, None),
    (
        "long-table-taken-as-matrix",
        {"columns": {"origin": 1, "destination": 2, "trips": 3}},
        ("1", "2"),
        2,
        None,
    ),
    ("matrix-cut-short", {}, AB, 900, "Cedar has a column but no row"),
    ("matrix-title-transposes", {}, AB, 900, "does not say whether its rows are origins"),
    ("no-header-row", {"columns": BY_PLACE}, AB, 120, None),
    ("od-utc-no-warning", {}, AB, 10, "taken as the local clock. Set timezone"),
    ("od-utc-no-warning", {"timezone": "Asia/Shanghai"}, AB, 900, None),
    ("one-day-slash-date", {"date_order": "dmy"}, AC, 1, None),
    ("other-periods-in-table", {}, AB, 300, "'Midday', 'Evening'"),
    ("other-periods-in-table", {"where": {"period": "AM"}}, AB, 300, None),
    ("period-partly-covered", {}, AB, 300, "No file has any trip in 07:00-08:00, 09:00-10:00"),
    ("quarter-hour-columns", {}, AB, 100, None),
    ("service-date-taps", {}, AC, 4, None),
    ("time-band-as-utc-offset", {}, AB, 1500, None),
    ("time-band-of-hours", {}, AB, (600 + 200) / 3, None),
    ("advice-not-valid-yaml", {"columns": ODD_HEADERS}, AB, 120, None),
    ("corner-exit-station-long", {}, AB, 900, None),
    ("counts-hour-unread", {}, AC, 1000, "no counts in the hours of am.*17:00-18:00"),
    ("counts-no-columns-key", {}, AC, 1000, None),
    ("metres-as-km", {}, AC, 1000, "about 1,000 times the distance between the coordinates"),
    ("months-dated-on-the-first", {}, AB, 3000, "first of a month.*may be monthly totals"),
    ("months-dated-on-the-first", {"divide_by": 30}, AB, 100, None),
    ("od-table-taken-for-taps", {"columns": LONG_HEADERS}, AB, 12.25, None),
    ("origins-missing", {}, AB, 100, "No trip in any period starts at Damson, Elm or Fir"),
    ("overlapping-exports", {}, AC, 30, None),
    ("pivot-three-header-rows", {}, AB, 120, None),
    ("sample-weights-unread", {}, AC, 20, "'expansion_factor', which was not read"),
    ("sample-weights-unread", {"columns": {"weight": "expansion_factor"}}, AC, 250, None),
    ("sample-weights-unread", {"columns": {"trips": "expansion_factor"}}, AC, 250, None),
    ("several-months-added", {}, AB, 200, "2 months.*divided by only 21 days"),
    ("several-months-added", {"divide_by": 42}, AB, 100, None),
    ("stacked-matrices", {}, ("Birch", "Alder"), 90, None),
    ("stacked-matrices", {"where": {"hour": 8}}, ("Birch", "Alder"), 90, None),
    ("stations-out-of-order", {}, AC, 1000, "not in the order of its sequence column"),
    ("tides-void", {}, AC, 20, None),
    ("traditional-chinese-headers", {}, AB, 120, None),
    ("trips-without-a-date", {}, AC, 20, None),
    ("journey-split-by-gates", {}, AB, 20, "20 exits look like changes between gates"),
    ("journey-split-by-gates", {"joins": {"within_min": 15}}, AC, 20, None),
    ("whole-day-as-period", {"shares": {"am": 0.1}}, AB, 1200, None),
    ("whole-day-as-period", {}, AB, 12000, "probably counts whole days.*shares"),
]
REFUSED = [
    ("advice-not-valid-yaml", '{origin: "#left-id", destination: right-id, trips: customers}'),
    (
        "od-table-taken-for-taps",
        "{origin: Origin Station Complex Name, destination: .*, trips: Est",
    ),
    ("long-table-taken-as-matrix", "has no header row.*{origin: 1, destination: 2, trips: 3}"),
    ("no-header-row", "no header row.*{date: 1, hour: 2, origin: 3, destination: 4, trips: 5}"),
    ("station-totals-only", "holds station totals.*mean_km"),
    ("one-day-slash-date", "Set date_order: dmy or mdy"),
    ("xlsx-stray-cell-memory", "1,000,000 rows by 20 columns.*Clear stray cells"),
]


def study_of(name, keys):
    scenario, entry = FOLDER / name / "scenario.yaml", dict(keys)
    others = {key: entry.pop(key) for key in ("timezone", "joins") if key in entry}
    demand = [source.model_dump() | entry for source in load_study(scenario).scenario.demand]
    return load_study(scenario, {"demand": demand, **others})


def test_every_folder_is_tried():
    assert {case[0] for case in READ + REFUSED} == {folder.name for folder in FOLDER.iterdir()}


@pytest.mark.parametrize(("name", "keys", "pair", "rate", "warning"), READ)
def test_the_value_is_right_and_each_doubt_is_told(name, keys, pair, rate, warning):
    study = study_of(name, keys)
    ridership = read_ridership(study)
    found = hourly_demand(ridership, study.scenario).filter(origin=pair[0], destination=pair[1])
    assert found["trips_per_hour"].item() == pytest.approx(rate)
    assert re.search(warning or "^$", " ".join(ridership.warnings))
    assert ridership.rejected.is_empty()


@pytest.mark.parametrize(("name", "message"), REFUSED)
def test_a_refusal_gives_the_fix(name, message):
    with pytest.raises(InputError, match=message):
        read_ridership(study_of(name, {}))


def test_station_totals_come_back_from_the_trips_estimated():
    study = study_of("station-totals-only", {"mean_km": 2.5})
    found = hourly_demand(read_ridership(study), study.scenario)
    assert found.filter(origin="Alder")["trips_per_hour"].sum() == pytest.approx(900, rel=0.01)
    assert found.filter(destination="Cedar")["trips_per_hour"].sum() == pytest.approx(710, rel=0.01)


def test_the_counts_of_an_operator_s_own_layout_are_the_mean_of_their_days():
    study = study_of("counts-no-columns-key", {})
    assert study.counts.filter(from_station="Alder")["passengers"].to_list() == [1000]


def test_the_only_file_for_a_line_is_never_set_aside(small_y):
    header = "origin,destination,trips\n"
    files = {"metro.csv": f"{header}A,D,600", "rail.csv": f"{header}S,B,90\nS,Elsewhere,9"}
    with pytest.raises(InputError, match="no file has trips at the stations of suburb"):
        read(small_y, files, quality={"on_bad_file": "skip"})
