from dataclasses import replace

import pytest
from pytest import approx

from crossline.model.assignment import breaches
from crossline.model.assignment.constraints import CONSTRAINTS
from crossline.model.assignment.journeys import journeys
from crossline.network.plan import make_plan
from tests.support import STATIONS, study_of

TODAY = {"metro": 12, "suburb": 6}
AB, BC, CD = ("metro", "A", "B"), ("metro", "B", "C"), ("metro", "C", "D")
SB = "suburb", "S", "B"
STRATEGIES = {"choice.model": "optimal_strategies"}


def test_minutes_and_savings_are_those_worked_by_hand(small_y):
    study = study_of(small_y, STRATEGIES)
    today, more = study.inspect(TODAY), study.inspect(TODAY | {"suburb": 10})
    # 400 of the 1,200 trips wait 3 minutes at S in place of 5.
    assert today.trip_min - more.trip_min == approx(2 * 400 / 1200)
    assert more.stations_against(today).rows() == [
        ("A", 800, 0, 0),
        ("B", 0, 0, 0),
        ("C", 100, approx(2), 0),
        ("D", 1100, approx(2 * 300 / 1100), 0),
        ("S", 400, approx(2), 0),
    ]
    assert more.running_cost - today.running_cost == 4 * 2 * 6 * 5
    assert more.gain_on(today) == approx(400 * 2 * 0.5 - 240)
    assert more.sections.filter(line="suburb").rows() == [
        (*SB, 400, 10, 1000),
        ("suburb", "B", "S", 0, 10, 1000),
    ]


def test_it_agrees_with_evaluate_and_with_the_stored_journeys(ring):
    study = study_of(ring)
    trains = study.today() | {"through": 5}
    problem, found = study._problem(), study.inspect(trains)
    pairs = journeys(problem, make_plan(problem.network, trains)).od_service
    assert found.outcome.total_cost == approx(study.evaluate(trains).total_cost)
    minutes, trips = (
        pairs["ride_min"] + pairs["wait_min"] + pairs["walk_min"],
        pairs["trips_per_hour"],
    )
    assert found.trip_min == approx((minutes * trips).sum() / trips.sum())


def test_stranded_trips_are_counted_where_they_are_and_gain_nothing(small_y):
    study = study_of(small_y)
    today, cut = study.inspect(TODAY), study.inspect({"metro": 12})
    assert (cut.gain_on(today), today.gain_on(cut)) == (None, None)
    assert cut.stations_against(today)["stranded"].to_list() == [0, 0, 100, 300, 400]
    assert study.inspect({}).trip_min is None


def case(code, trains, fault, remedy, where, settings=None, skips=None, column=None):
    return pytest.param(code, trains, fault, remedy, where, settings, skips, column, id=code)


CASES = [
    case(
        "fleet",
        {},
        "needs 6 trains, and there are 5",
        "metro or suburb",
        [],
        {"train.available": 5},
    ),
    case(
        "headway",
        {"metro": 25},
        "25 trains an hour do not fit between A and D",
        "of metro",
        [AB, BC, CD],
    ),
    case(
        "keep_service",
        {"suburb": 4},
        "left at B and S",
        "2 departures",
        ["B", "S"],
        {"limits.keep_service": 1},
    ),
    case(
        "line_capacity",
        {"metro": 16, "through": 6},
        "22 trains an hour run between B and D",
        "Take 2 trains an hour from metro or through",
        [BC, CD],
    ),
    case(
        "max_load_factor", {"metro": 9}, "metro is 111% full from B to C", "about 10 trains", [BC]
    ),
    case("min_frequency", {"through": 2}, "through has only 2 trains", "at least 3", []),
    case(
        "min_load_factor",
        {"suburb": 10},
        "suburb is at most 40% full",
        "about 8",
        [],
        {"limits.min_load_factor": 0.5},
    ),
    case(
        "operating_budget",
        {"suburb": 7},
        "60 EUR an hour more",
        "fewer",
        [],
        {"limits.operating_budget": 1},
    ),
    case(
        "platforms",
        {"suburb": 12},
        "platforms at S for 66 minutes",
        "of suburb",
        ["S"],
        column="platforms",
    ),
    case("required_stop", {}, "metro passes B", "skip_stops", ["B"], skips={"metro": ["B"]}),
    case("single_track", {}, "between S and B for 76 minutes", "of suburb", [SB], column="tracks"),
    case(
        "turnback",
        {"suburb": 16, "through": 5},
        "tracks at S for 63 minutes",
        "suburb or through",
        ["S"],
    ),
    case(
        "unserved_demand",
        {"suburb": 0},
        "400 passengers an hour have no way",
        "calls at C and S",
        ["C", "S"],
    ),
]


@pytest.mark.parametrize(
    ("code", "trains", "fault", "remedy", "where", "settings", "skips", "column"), CASES
)
def test_a_broken_limit_has_its_place_and_remedy(
    small_y, code, trains, fault, remedy, where, settings, skips, column
):
    if column:  # It is 1 at S, and empty elsewhere.
        header, *rows = STATIONS.splitlines()
        rows = [row + (",1" if ",S," in row else ",") for row in rows]
        small_y.with_name("stations.csv").write_text("\n".join([f"{header},{column}", *rows]))
    settings = STRATEGIES | {"limits.max_load_factor": 1} | (settings or {})
    found = study_of(small_y, settings).inspect(TODAY | trains, skips)
    assert {each.code for each in found.breaches} == set(found.outcome.violations)
    (breach,) = (each for each in found.breaches if each.code == code)
    assert fault in breach.fault
    assert remedy in breach.remedy
    assert breach.stations + breach.sections == where


def test_a_limit_with_no_finder_is_reported_in_its_own_words(small_y, monkeypatch):
    monkeypatch.delattr(breaches._Finder, "min_frequency")
    (breach,) = study_of(small_y, STRATEGIES).inspect(TODAY | {"through": 2}).breaches
    assert replace(breach, remedy="") == breaches.Breach(
        CONSTRAINTS["min_frequency"].meaning, "", code="min_frequency"
    )
