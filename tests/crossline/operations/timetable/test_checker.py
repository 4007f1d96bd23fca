"""Conflicts planted in a timetable of the small Y that is written out here, with no solver."""

import ast
from pathlib import Path

import polars as pl
import pytest

from crossline.network.plan import Plan
from crossline.operations.timetable import checker
from crossline.operations.timetable.checker import check_timetable

PLAN = Plan({"metro": 2, "through": 1}, {"through": ("C",)})
TRAINS = {"metro": 1, "through": 1}
METRO = [(0, 0), (120, 150), (270, 300), (420, 420)]
TRIPS = {
    ("metro", 0): ("ABCD", METRO, [0, 1800]),
    ("metro", 1): ("DCBA", METRO, [600, 2400]),
    ("through", 0): ("SBCD", [(0, 0), (230, 290), (400, 400), (510, 510)], [300]),
    ("through", 1): ("DCBS", [(0, 0), (110, 110), (220, 280), (510, 510)], [1200]),
}
ROWS = pl.DataFrame(
    {
        "service": service,
        "direction": direction,
        "trip": trip,
        "sequence": sequence,
        "station": station,
        "arrival_s": start + arrival,
        "departure_s": start + departure,
        "calls": (service, station) != ("through", "C"),
        "line": "suburb" if "S" in stations[sequence - 1 : sequence + 1] else "metro",
    }
    for (service, direction), (stations, times, starts) in TRIPS.items()
    for trip, start in enumerate(starts, start=1)
    for sequence, (station, (arrival, departure)) in enumerate(zip(stations, times, strict=True), 1)
)


def trip(service, direction=0, number=1):
    return (
        (pl.col("service") == service)
        & (pl.col("direction") == direction)
        & (pl.col("trip") == number)
    )


def delay(rows, which, seconds, arrivals_from=1, departures_from=1):
    return rows.with_columns(
        pl.col(column) + seconds * (which & (pl.col("sequence") >= first))
        for column, first in (("arrival_s", arrivals_from), ("departure_s", departures_from))
    )


def hold(rows, which, sequence, seconds):
    return delay(rows, which, seconds, sequence + 1, sequence)


@pytest.fixture
def check(study):
    def conflicts(rows, trains=None, **limits):
        case = study(**limits)
        facts = case.network.railway.table, case.network.routes, case.scenario, PLAN
        plenty = {"metro": 9, "through": 9}
        return check_timetable(rows, trains or plenty, *facts)

    return conflicts


def kinds(conflicts):
    return {conflict.kind for conflict in conflicts}


def test_a_sound_timetable_passes_in_any_row_order(check):
    assert check(ROWS, TRAINS) == check(ROWS.reverse(), TRAINS) == []


@pytest.mark.parametrize(
    ("kind", "rows"),
    [
        ("trips", ROWS.filter(~trip("metro", 1, 2))),
        ("trips", ROWS.clear()),
        ("trips", delay(ROWS, trip("through"), 3600)),
        ("trips", ROWS.vstack(ROWS.filter(trip("metro")).with_columns(service=pl.lit("ghost")))),
        ("route", ROWS.filter("calls")),
        ("route", ROWS.vstack(ROWS.tail(1))),
        ("route", ROWS.with_columns(pl.col("station").replace("S", "Nowhere"))),
        ("drive", delay(ROWS, trip("metro"), -1, 2, 2)),
        ("drive", delay(ROWS, trip("through", 1), 1, 4, 4)),
        ("dwell", hold(ROWS, trip("metro"), 2, -1)),
        ("dwell", hold(ROWS, trip("metro"), 2, 31)),
        ("dwell", hold(ROWS, trip("through"), 2, -30)),  # the longer dwell of the two lines is due
        ("dwell", hold(ROWS, trip("through"), 3, 1)),  # at a station that it passes
        ("dwell", hold(ROWS, trip("metro"), 4, 1)),
    ],
)
def test_a_planted_fault_in_one_trip_is_caught(check, kind, rows):
    assert kinds(check(rows)) == {kind}


def test_a_call_against_the_plan_is_caught(check):
    assert "calls" in kinds(check(ROWS.with_columns(calls=True)))


def test_extra_dwell_up_to_the_allowance_passes(check):
    assert check(hold(ROWS, trip("metro"), 2, 30)) == []


def test_a_train_that_catches_up_breaks_the_headway_on_leaving_alone(check):
    # It reaches D 510 - 420 = 90 s further behind the metro train than it started.
    assert check(delay(ROWS, trip("through"), -240)) == []
    (conflict,) = check(delay(ROWS, trip("through"), -241), min_headway_min=2.5)
    assert str(conflict) == (
        "headway: through trip 1 in direction 0 leaves the section from C to D on metro 149 s "
        "after metro trip 1 in direction 0, not 150 s."
    )


def test_a_train_that_draws_away_breaks_the_headway_on_entering_alone(check):
    (conflict,) = check(delay(ROWS, trip("through", 1), 2400 - 149 - 1200))
    assert "enters the section from D to C on metro 149 s after" in conflict.message


def test_the_headway_holds_across_the_end_of_the_hour(check):
    late = delay(delay(ROWS, trip("through", 1), 3590 - 1200), trip("metro", 1), -590)
    assert "enters the section from D to C on metro 20 s after" in check(late)[0].message


@pytest.mark.parametrize("policy", ["unbalanced", "overtaking"])
def test_no_policy_allows_overtaking_on_a_section(check, policy):
    rows = delay(ROWS, trip("through", 1), 605 - 1200)
    (conflict,) = check(rows, min_headway_min=0.05, headway_policy=policy)
    assert conflict.kind == "overtaking"
    assert "on the section from D to C" in conflict.message


def test_overtaking_at_a_station_needs_the_policy(check):
    # The metro train stands at C from 270 to 570, and the through train passes at 420.
    rows = hold(delay(ROWS, trip("through"), -280), trip("metro"), 3, 270)
    assert check(rows, headway_policy="overtaking") == []
    assert kinds(check(rows)) == {"overtaking", "dwell"}


def test_only_a_train_that_is_overtaken_may_stand_long(check):
    rows = hold(ROWS, trip("metro", 0, 2), 3, 270)
    assert kinds(check(rows, headway_policy="overtaking")) == {"dwell"}


def test_an_interval_that_grows_too_long_on_the_way_is_caught(check):
    def metro(rows):
        return [c.message for c in check(rows, max_headway_min=30) if "metro" in c.message]

    assert metro(ROWS) == []
    assert "leaves C unserved for 1801 s" in metro(hold(ROWS, trip("metro"), 3, 1))[0]


def test_a_turn_one_second_short_is_caught(check):
    rows = delay(ROWS, trip("metro", 1), -1)
    assert kinds(check(rows, TRAINS)) == {"turnback"}
    assert check(rows, {**TRAINS, "metro": 2}) == []


def test_the_checker_imports_nothing_of_the_solver_or_the_events():
    imported = set()
    for file in Path(checker.__file__).parent.glob("*.py"):
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom):
                imported.add(node.module)
            elif isinstance(node, ast.Import):
                imported.update(alias.name for alias in node.names)
    ours = {name for name in imported if name.startswith("crossline")}
    ours -= {"crossline.network.plan", "crossline.network.routes"}
    assert ours
    assert all(name.startswith(checker.__name__) for name in ours)
