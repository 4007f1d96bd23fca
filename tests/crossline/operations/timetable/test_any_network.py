"""Rings, side-by-side track, fixed services and kinds of train, on railways worked by hand."""

import polars as pl
import pytest

from crossline.inputs.scenario.study import load_study
from crossline.network.plan import todays_plan
from crossline.operations.timetable.checker import check_timetable
from crossline.operations.timetable.solve import make_timetable
from tests.crossline.operations.timetable.railways import case_of, gaps, railway_of, service

RING = railway_of(ring="ABCDA")
"""A round takes 4 x (120 + 30) = 600 s."""


def departures(timetable, station, direction=0, **where):
    return timetable.rows.filter(station=station, direction=direction, **where)["departure_s"]


def conflicts(case, rows, trains, waived=()):
    network, scenario, plan = case
    facts = network.railway.table, network.routes, scenario, plan
    return [conflict.kind for conflict in check_timetable(rows, trains, *facts, waived)]


def test_trains_that_pass_stations_beyond_the_shared_track_fit():
    services = {"short": service("AC", 10), "long": service("AH", 10, skips=list("DEF"))}
    case = case_of(railway_of(main="ABCDEFGH"), services, limits={"min_headway_min": 3})
    timetable = make_timetable(*case)
    assert gaps(departures(timetable, "B")) == gaps(departures(timetable, "B", 1)) == [180] * 20


@pytest.mark.parametrize(
    ("frequency", "trains", "on_the_way", "at_first"),
    [(6, 2, 30, 30), (12, 4, 30, 30), (5, 2, 60, 60), (11, 4, 43, 43), (4, 2, 60, 240)],
)
def test_a_rounds_spare_time_is_shared_by_its_calls_and_the_rest_stood_at_the_first(
    frequency, trains, on_the_way, at_first
):
    timetable = make_timetable(*case_of(RING, {"ring": service("AA", frequency)}))
    assert timetable.trains == {"ring": trains}
    for direction in (0, 1):
        rows = timetable.rows.filter(direction=direction)
        stands = rows.filter(pl.col("station") != "A").select(
            pl.col("departure_s") - pl.col("arrival_s")
        )
        assert set(stands.to_series()) <= {on_the_way, on_the_way + 1}
        leave = rows.filter(sequence=1)["departure_s"]
        for arrival in rows.filter(sequence=5)["arrival_s"]:
            assert ((leave - arrival) % 3600).min() in (at_first, at_first + 1)


def test_the_checker_refuses_a_circular_train_that_leaves_a_second_early():
    case = case_of(RING, {"ring": service("AA", 6)})
    rows = make_timetable(*case).rows
    early = (pl.col("trip") == 3) & (pl.col("direction") == 0)
    hurried = rows.with_columns(pl.col("arrival_s", "departure_s") - early.cast(pl.Int32))
    assert conflicts(case, rows, {"ring": 2}) == []
    assert conflicts(case, hurried, {"ring": 2}) == ["round"]
    assert conflicts(case, hurried, {"ring": 3}) == []


def test_the_checker_refuses_a_circular_train_that_stands_for_more_than_an_interval():
    case = case_of(RING, {"ring": service("AA", 2)})
    rows = make_timetable(*case).rows
    second = (pl.col("trip") == 2) & (pl.col("direction") == 0)
    bunched = rows.with_columns(pl.col("arrival_s", "departure_s") - 1000 * second.cast(pl.Int32))
    assert conflicts(case, bunched, {"ring": 9}) == ["round"]


@pytest.mark.parametrize(("ring", "held"), [(6, False), (7, True)])
def test_a_ring_shares_a_full_section_with_another_service(ring, held):
    services = {"ring": service("AA", ring), "other": service("BCD", 24 - ring)}
    timetable = make_timetable(*case_of(RING, services, limits={"min_headway_min": 2.5}))
    assert gaps(departures(timetable, "C")) == [150] * 24
    assert (timetable.extra_dwell_s["ring"] > 0) == held


def test_a_ring_lays_over_if_its_round_cannot_keep_step_with_another_service():
    # With no extra dwell, the round fits only if its trips are exactly 600 s apart. Only one
    # other train fits into such a gap, so the ring needs a second train each way.
    services = {"ring": service("AA", 6), "other": service("BCD", 9)}
    settings = {"limits": {"min_headway_min": 3.5}, "timetable": {"max_extra_dwell_s": 0}}
    timetable = make_timetable(*case_of(RING, services, **settings))
    assert min(gaps(departures(timetable, "C"))) >= 210
    assert timetable.trains["ring"] == 4


def test_side_by_side_lines_are_separate_track_with_their_own_headways():
    railway = railway_of(slow="ABC", fast="AB")
    lines = {"fast": {"min_headway_min": 5}}

    def timetable_with(fast):
        services = {
            "slow": service("AC", 30, lines=["slow"]),
            "fast": service("AB", fast, lines=["fast"]),
        }
        return make_timetable(*case_of(railway, services, lines=lines))

    assert set(timetable_with(12).rows["service", "line"].rows()) == {("slow",) * 2, ("fast",) * 2}
    refused = timetable_with(13)
    assert (refused.status, refused.line, set(refused.section)) == ("impossible", "fast", set("AB"))


def test_services_that_meet_twice_keep_the_headway_at_both_meetings():
    railway = railway_of(main="ABCDEF", detour="BXYZE")
    services = {"main": service("AF", 12), "detour": service("ABYEF", 12)}
    timetable = make_timetable(*case_of(railway, services, limits={"min_headway_min": 1.2}))
    # The detour takes 150 s more, which is half an interval: only 72 to 78 s apart fits twice.
    first, second = (min(gaps(departures(timetable, station))) for station in "AE")
    assert 72 <= first == 150 - second <= 78


def test_a_service_may_come_to_a_station_twice():
    railway = railway_of(tail="STB", ring="BCDB")
    timetable = make_timetable(*case_of(railway, {"six": service("SBCDB", 6)}))
    trip = timetable.rows.filter(direction=0, trip=1)
    assert "".join(trip["station"]) == "STBCDB"
    assert trip["line"].to_list() == ["tail"] * 2 + ["ring"] * 4


def test_each_kind_of_train_saves_its_own_time_by_passing_up_to_a_quarter_of_the_run():
    services = {"heavy": service("ac", 2, skips=["B"], train="heavy")}
    trains = {"heavy": {"acceleration": 0.25, "braking": 0.5}}
    rows = make_timetable(*case_of(railway_of(main="ABC"), services, trains=trains)).rows
    assert rows.filter(direction=0, trip=1)["arrival_s"].to_list() == [0, 100, 190]


def outer_case(**outer):
    """The study is A - B. `link` carries it on to C - F, where only fixed services run."""
    services = {
        "own": service("AB", 6),
        "link": service("AF", 4, fixed=True),
        "outer": service("CF", fixed=True, **outer),
        "apart": service("AZ", 1, fixed=True),
    }
    railway = railway_of(inner="ABC", outer="CDEF", apart="AZ")
    return case_of(railway, services, limits={"max_headway_min": 10})


def test_fixed_services_are_timetabled_if_linked_and_may_have_long_intervals():
    case = outer_case(trains=1)
    timetable = make_timetable(*case)
    assert (set(timetable.trains), timetable.note) == ({"own", "link", "outer"}, None)
    without = timetable.rows.filter(pl.col("service") != "outer")
    assert conflicts(case, without, timetable.trains) == ["trips"] * 2


@pytest.mark.parametrize("outer", [{"trains": 27}, {"trains": 26, "skips": ["D", "E"]}])
def test_fixed_services_that_break_the_headway_outside_the_study_are_noted(outer):
    case = outer_case(**outer)
    timetable = make_timetable(*case)
    assert "not kept there: outer between C and F." in timetable.note
    assert min(gaps(departures(timetable, "A"))) >= 120
    assert "headway" in conflicts(case, timetable.rows, timetable.trains)


def test_the_checker_waives_no_headway_in_the_study():
    case = outer_case(trains=1)
    timetable = make_timetable(*case)
    assert conflicts(case, timetable.rows, timetable.trains, {("inner", "B", "A")}) == ["headway"]


def many_services(*frequencies, **last):
    services = {f"s{n}": service("BF" if n % 2 else "AF", f) for n, f in enumerate(frequencies)}
    services["last"] = service("AF", **last)
    return case_of(railway_of(main="ABCDEF"), services)


def test_many_services_are_not_bunched():
    timetable = make_timetable(*many_services(7, 5, 4, 3, 3, trains=5))
    for _, trips in timetable.rows.filter(sequence=1).group_by("service", "direction"):
        assert max(gaps(trips["departure_s"])) <= 1.35 * 3600 / trips.height


def test_many_services_can_fill_a_section_exactly():
    timetable = make_timetable(*many_services(7, 6, 5, 4, 3, trains=5))
    assert gaps(departures(timetable, "C")) == [120] * 30


def test_among_many_services_a_skipping_train_is_held_to_fit():
    # 29 trains leave 120 s to spare, and each of the last service's gains 50 s by passing C.
    timetable = make_timetable(*many_services(7, 6, 5, 4, 4, trains=3, skips=["C"]))
    assert max(timetable.extra_dwell_s.values()) > 0
    assert min(gaps(departures(timetable, "D"))) >= 120


@pytest.mark.parametrize(("name", "services"), [("ring", 3), ("london", 19)])
def test_todays_plan_of_a_shared_case_is_nearly_even(shared, name, services):
    study = load_study(shared / "cases" / name / "scenario.yaml")
    plan = todays_plan(study.network, study.scenario, "am_peak")
    timetable = make_timetable(study.network, study.scenario, plan)
    assert len(timetable.trains) == services
    for _, trips in timetable.rows.filter(sequence=1).group_by("service", "direction"):
        assert max(gaps(trips["departure_s"])) <= 1.4 * 3600 / trips.height
