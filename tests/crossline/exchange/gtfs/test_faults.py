"""Invented feeds with the faults of real ones. Each folder's expect.txt says what is right."""

from pathlib import Path

import polars as pl
import pytest

from crossline.exchange.gtfs.importing import import_feed
from crossline.exchange.gtfs.options import ImportOptions
from crossline.exchange.starter.writing import write_starter
from crossline.inputs.scenario.study import load_study
from crossline.model.assignment.outcome import assess
from flows.cli.import_gtfs import import_gtfs
from schemas.errors import InputError
from tests.crossline.exchange.gtfs.feeds import between, invoke, kms, today
from tests.support import problem_of

FAULTS = Path(__file__).parent / "faults"
RED = {"red": ("Alderwick", "Elsmoor", 4)}


def read(name, **options):
    draft, warnings = import_feed(FAULTS / name, ImportOptions(**options))
    return draft, "\n".join(warnings)


@pytest.mark.parametrize(
    ("name", "warning"),
    [
        ("broken-shapes", "shapes.txt is left out"),
        ("dawn-peak", "4 trains starting mid-line only at dawn, at Corvane"),
        ("duplicate-trips", "8 trips with the calls and times of another"),
        ("one-day-bus-loop", "Brindle - Corvane High Street (bus)"),
        ("one-untimed-trip", "stop_times.txt, row 6: departure_time is empty"),
        ("platform-names-loop", "served one way each are taken as one station: Corvane Stn (C)"),
    ],
)
def test_one_line_of_five_stations_with_four_trains_an_hour(name, warning):
    draft, warnings = read(name)
    assert [len(stations) for stations in draft.railway.lines.values()] == [5]
    assert all(today(draft, period) == RED for period in draft.periods)
    assert draft.periods[draft.first_period] == between("08:00", "09:00")["asked"]
    assert set(draft.stations["run_s"]) == {180, None}
    assert warning in warnings


@pytest.mark.parametrize(
    ("name", "option", "trains"),
    [
        ("coupled-trains", {}, [2, 2, 2, 2, 2, 2]),
        ("coupled-trains", {"count_every_trip": True}, [4, 4, 2, 2, 2, 2]),
        ("duplicate-trips", {"count_every_trip": True}, [8] * 4),
        ("tidal", {}, [10] * 4),
        ("tidal", {"direction": "mean"}, [6] * 4),
        ("dawn-peak", {"periods": between("05:00", "06:00")}, [6] * 4),
    ],
)
def test_the_trains_on_each_section(name, option, trains):
    draft, _ = read(name, **option)
    assert draft.section_trains(draft.first_period) == trains


def test_coupled_portions_and_the_busier_direction_are_reported():
    assert "taken to run coupled" in read("coupled-trains")[1]
    assert (
        "10 an hour from Dunmarrow to Elsmoor, and 2 back" in read("tidal", direction="busier")[1]
    )


@pytest.mark.parametrize(
    ("name", "option", "stations"),
    [
        ("one-day-bus-loop", {"rare_track": True}, 6),
        ("platform-names-loop", {"apart": [("C", "K")]}, 6),
        ("second-interchange", {"apart": [("Elsmoor", "H")]}, 8),
        ("namesakes-merged", {"join": [("B", "E")]}, 5),
    ],
)
def test_an_option_overrides_each_guess_about_stations(name, option, stations):
    assert len(read(name, **option)[0].railway.stations) == stations


def test_namesakes_that_the_feed_keeps_apart_leave_two_networks():
    draft, warnings = read("namesakes-merged")
    assert draft.railway.lines == {"west": ["Alderwick", "Tenth Street", "Corvane"]}
    assert "2 networks that are not connected" in warnings
    assert "Left out: east" in warnings


def test_a_second_interchange_makes_a_loop_and_has_its_walk():
    draft, _ = read("second-interchange")
    assert draft.railway.junctions == {"Alderwick", "Elsmoor"}
    assert len(draft.railway.on_loop) == 7
    assert draft.interchanges.rows() == [("Elsmoor", "blue", "red", 2)]


def test_a_holiday_from_before_the_calendar_is_not_today():
    draft, _ = read("stale-holiday")
    assert (draft.day, today(draft)["red"][2]) == ("Monday 2026-01-05", 4)


def test_linked_trips_are_one_service_on_which_nobody_changes(tmp_path):
    draft, _ = read("through-blocks")
    assert today(draft) == {"Alderwick-Elsmoor": ("Alderwick", "Elsmoor", 4)}
    problem = problem_of(write_starter(draft, tmp_path).scenario)
    assert problem.network.routes["Alderwick-Elsmoor"].through
    assert assess(problem, [problem.today])[0].transfers == 0


def test_a_wye_is_a_loop_of_three_sections():
    draft, _ = read("wye")
    assert len(draft.railway.on_loop) == 3
    assert {name: len(draft.arcs[name]) for name in today(draft)} == dict.fromkeys(today(draft), 3)
    assert today(draft) == {
        "north": ("Alderwick", "Dunmarrow", 4),
        "south": ("Alderwick", "Farrowgate", 4),
        "cross": ("Dunmarrow", "Farrowgate", 4),
    }


def test_a_stop_at_0_0_is_blamed_on_stops_txt_and_nothing_is_written(tmp_path):
    with pytest.raises(InputError, match=r"stops\.txt, row 4: stop_name is 'Corvane'.* 0,0"):
        invoke(import_gtfs, FAULTS / "zero-coordinates", "--out", tmp_path / "out")
    assert not any(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("name", "plan", "warning"),
    [
        ("chord-and-reverse", {"red": 4, "blue": 4}, ""),
        ("metro-same-minute", {"red": 12, "blue": 10}, ""),
        ("misplaced-station-dist", {"red": 6}, "The coordinates of Calderby do not fit"),
        ("one-way-stop-stolen", {"red": 4, "blue": 4}, "Upper Street (B) and Birchmoor Lower"),
        ("overlap-calendars-long", {"red": 6}, "--date 2027-01-04 has only one of them"),
        ("swapped-calls", {"red": 12}, "t121, at Calderby and Birchmoor"),
        ("trip-route-type", {"red": 4}, "36 trips of rail routes as buses"),
    ],
)
def test_the_plan_is_the_feeds_and_its_check_finds_no_gap(tmp_path, name, plan, warning):
    draft, warnings = read(name)
    assert {s.name: s.today[draft.first_period] for s in draft.services} == plan
    assert warning in warnings
    assert "No train calls at all" not in warnings
    (only,) = write_starter(draft, tmp_path).warnings
    assert "SYNTHETIC" in only


@pytest.mark.parametrize("name", ["misplaced-station-dist", "swapped-calls", "trip-route-type"])
def test_an_odd_trip_or_stop_changes_no_section(name):
    sections = read(name)[0].stations.drop_nulls("km_to_next")
    assert set(sections.select("km_to_next", "run_s").rows()) == {(3, 180)}


def test_one_late_trip_does_not_take_a_chord_away():
    draft, _ = read("chord-and-reverse")
    assert [arc.end for arc in draft.arcs["blue"]][-3:] == ["Calderby", "Eskwith", "Dovenby"]
    assert draft.railway.section("Calderby", "Eskwith").km == 4.9


@pytest.mark.parametrize(
    ("name", "junction"),
    [("near-parents-apart", "Ashcombe"), ("tram-names-rail-station", "Calderby Central")],
)
def test_near_stops_join_under_the_main_stations_name(name, junction):
    assert junction in read(name)[0].railway.junctions


@pytest.mark.parametrize(
    ("name", "times", "plan", "warnings"),
    [
        ("one-way-calls-lost", None, None, ["Calderby in am_peak, with 4 for 1"]),
        ("rare-trains-inflated", ("10:00", "16:00"), {"red": 2}, ["count as 0: xe, xf, xg and xh"]),
        (
            "rare-and-tidal",
            ("07:00", "10:00"),
            {"main": 1, "main Town to City": 3},
            ["214 for the feed's 272"],
        ),
    ],
)
def test_where_no_plan_can_describe_the_trains_a_warning_says_by_how_much(
    tmp_path, name, times, plan, warnings
):
    draft, _ = read(name, periods=between(*times) if times else {})
    assert plan in (None, {service: each[2] for service, each in today(draft).items()})
    found = "\n".join(write_starter(draft, tmp_path).warnings)
    assert all(warning in found for warning in warnings)


def test_the_check_has_the_feeds_figures_beside_the_plans(tmp_path):
    write_starter(read("rare-and-tidal", periods=between("07:00", "10:00"))[0], tmp_path)
    check = pl.read_csv(tmp_path / "feed_check.csv")
    assert set(check["measure"]) == {"trains", "calls", "train_km", "ride_min"}
    km = check.filter(measure="train_km").select("feed", "plan").row(0)
    assert km == pytest.approx((272, 214), abs=0.5)
    trunk = check.filter(measure="trains", station="Halt", toward="Town")
    assert trunk.select("feed_out", "feed_back", "feed").row(0) == (1, 4.33, 4.33)
    assert trunk.select("plan_out", "plan_back", "plan").row(0) == (1, 4, 4)


@pytest.mark.parametrize(("direction", "km"), [("each", 94), ("busier", 140)])
def test_a_one_way_loop_is_run_one_way_or_else_named(tmp_path, direction, km):
    warnings = write_starter(read("one-way-loop", direction=direction)[0], tmp_path).warnings
    check = pl.read_csv(tmp_path / "feed_check.csv").filter(measure="train_km", period="am_peak")
    assert check["plan"].sum() == pytest.approx(km, abs=0.5)
    assert any("only one way round" in warning for warning in warnings) == (direction == "busier")


@pytest.mark.parametrize(
    ("name", "trains", "warning"),
    [
        ("distance-stalls", [4], "nor the times of Birchmoor - Calderby; Calderby - Dovenby."),
        ("first-call-half-day-early", [4], "(55 more like it). That call is hours from the rest"),
        ("metro-typed-as-rail", [10, 12], ""),
        ("set-down-only-calls", [2, 4], "only to pick up or only to set down"),
        ("through-train-cut-at-border", [4], "one through train: 40 links at Calderby"),
        ("twin-under-two-agencies", [4], "listed twice. Another trip has nearly the times of 40"),
    ],
)
def test_every_period_has_the_trains_that_really_run(name, trains, warning):
    draft, warnings = read(name)
    for period in draft.periods:
        assert sorted(service.today[period] for service in draft.running(period)) == trains
    assert warning in warnings if warning else not warnings


def test_a_distance_or_a_time_that_is_out_of_place_changes_no_section_or_period():
    assert kms(read("distance-stalls")[0]) == [3] * 4
    draft, _ = read("first-call-half-day-early")
    assert set(draft.stations["run_s"]) == {180, None}
    assert max(period.end for period in draft.periods.values()) == "20:00"


def test_a_through_candidate_keeps_the_stops_of_the_two_trains_that_it_joins(tmp_path):
    feeds = [FAULTS / "through-trains-lose-express-stops" / side for side in ("west", "east")]
    invoke(import_gtfs, *feeds, "--period", "7-9", "--build", "west:Hub", "--out", tmp_path)
    routes = load_study(tmp_path / "scenario.yaml").network.routes.values()
    skips = {route.skips for route in routes if {"E5", "W5"} <= set(route.stations)}
    assert {frozenset(own) for own in skips} >= {frozenset({"E1", "E2", "E3", "W1", "W2", "W3"})}


def test_a_through_service_that_no_scenario_can_spell_out_is_left_out(tmp_path):
    feeds = [FAULTS / "import-refuses-own-service" / side for side in ("metro", "rail")]
    invoke(import_gtfs, *feeds, "--period", "7-10", "--out", tmp_path)
    assert any(r.through for r in load_study(tmp_path / "scenario.yaml").network.routes.values())


def test_a_peaks_extra_trains_are_a_one_way_service(tmp_path):
    feed = FAULTS / "peak-direction-doubled/feed"
    result = invoke(import_gtfs, feed, "--period", "am=07:00-09:00", "--out", tmp_path)
    study = load_study(tmp_path / "scenario.yaml")
    plan = {r.one_way: study.scenario.current_plan[r.name] for r in study.network.routes.values()}
    assert plan == {False: 2, True: 6}
    km = pl.read_csv(tmp_path / "feed_check.csv").filter(measure="train_km")
    assert km.select("feed", "plan").row(0) == pytest.approx((343, 343), abs=0.5)
    assert "train-km" not in result.stderr
