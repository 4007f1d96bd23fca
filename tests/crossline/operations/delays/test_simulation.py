"""A drive takes 120 s over 2 km, and a call, unless a test says otherwise, 30 s."""

from dataclasses import replace

import numpy as np
import polars as pl
import pytest
from hypothesis import assume, event, given, settings
from hypothesis import strategies as st

from crossline.inputs.scenario.loading import vary
from crossline.network.events import build_events
from crossline.network.network import Network
from crossline.network.plan import Plan
from crossline.operations.delays.incident import stage_incident
from crossline.operations.delays.kernels import ARRIVING, draw_first_delays, run_trains
from crossline.operations.delays.simulation import Conditions, simulate
from crossline.operations.delays.traffic import TRIP, lay_traffic
from crossline.operations.timetable.solve import make_timetable
from schemas.tables import TABLES
from tests.crossline.operations.delays.reference import delays
from tests.crossline.operations.timetable.railways import (
    case_of,
    railway_of,
    service,
    with_platforms,
    with_tracks,
)
from tests.crossline.operations.timetable.test_random_plans import random_case

NO_LOADS = TABLES["section_loads"].frame([])
ABC = railway_of(main="ABC")
Y = railway_of(metro="ABCD", suburb="STB")


def traffic_of(case):
    return list(lay_traffic(*case, [make_timetable(*case)], "peak"))


def lateness_of(case, loads=NO_LOADS):
    return simulate(traffic_of(case), Conditions.of(case[1], "peak"), loads)


def by_line(lateness, column):
    return dict(lateness.lines["line", column].rows())


def y_case(through, **rates):
    services = {"metro": service("AD", 12), "suburb": service("SD" if through else "SB", 6)}
    lines = {line: {"delays_per_1000_km": rate} for line, rate in rates.items()}
    services["suburb"]["through"] = through
    return case_of(Y, services, lines=lines, delays={"draws": 200})


def run(traffic, first, loads=NO_LOADS):
    """`first` is by drive. Gives each drive's delays, and the seconds that passengers lose."""
    held, late = np.zeros((2, traffic.drives.height, 2))
    held[list(first), ARRIVING] = list(first.values())
    arcs, lost = np.zeros((2, len(traffic.arcs))), np.zeros((3, len(traffic.lines)))
    run_trains(traffic.period, traffic.passengers(loads), held, late, arcs, lost)
    return late, lost.sum(axis=1)


def number(traffic, after, **where):
    """Of the first such drive that leaves at this time or later."""
    return traffic.drives.filter(pl.col("leaves") >= after, **where).sort("leaves")["number"][0]


def loads_of(*rows):
    columns = "from_station to_station passengers_per_hour boarding_per_hour alighting_per_hour"
    loads = pl.DataFrame(rows, columns.split(), orient="row")
    return loads.with_columns(service=pl.lit("main"), line=pl.lit("main"))


def drawn(traffic, rates, draws):
    """By draw and drive."""
    first = np.zeros((draws, traffic.drives.height, 2))
    hazards = traffic.hazards(rates, "seed")
    counts = [draw_first_delays(hazards, draw, first[draw]) for draw in range(draws)]
    return np.array(counts), first[..., ARRIVING]


@settings(max_examples=40)
@given(st.randoms(use_true_random=True))
def test_the_simulation_equals_the_reference_on_random_timetables(random):
    network, scenario, plan = random_case(random, one_way=0.3)
    tracks = {station: random.choice([0, 0, 1, 2]) for station in "ABCDEFG"}
    railway = with_tracks(network.railway, random.sample("ABCDEFG", random.randint(0, 2)), **tracks)
    railway = with_platforms(railway, **{station: random.choice([0, 2, 3]) for station in tracks})
    routes = {
        name: replace(route, arcs=tuple(railway.arcs[arc.index] for arc in route.arcs))
        for name, route in list(network.routes.items())[:3]
    }
    changes = {
        "limits.min_headway_min": 1,
        "delays.recovery_share": random.choice([0, 0.0625, 0.25]),
        "delays.cancel_after_min": random.choice([2, 15]),
    }
    scenario = vary(scenario, changes)
    network = Network(railway, routes, build_events(railway, routes, scenario))
    case = (
        network,
        scenario,
        Plan({name: min(plan.frequencies[name], 4) for name in routes}, plan.skips),
    )
    timetable = make_timetable(*case, brief=True)
    assume(timetable.found)
    event(f"single track: {any(s.single for route in routes.values() for s in route.sections)}")

    for traffic in lay_traffic(*case, [timetable], "peak"):
        traffic = replace(traffic, seconds=random.choice([3600, 5400]))
        names = traffic.drives.select(pl.col("shift") // 3600, *TRIP, "sequence").rows()
        exposed = traffic.drives.filter("within")["number"].to_list()
        first = {random.choice(exposed): random.randint(1, 900) for _ in range(len(exposed) // 8)}
        named = {names[drive]: seconds for drive, seconds in first.items()}
        expected = delays(case, timetable, traffic.seconds, named)
        late = run(traffic, first)[0]
        event(f"cancellations: {np.isnan(late).any()}")
        np.testing.assert_array_equal(late, [expected[name] or [np.nan] * 2 for name in names])
        assert not run(traffic, {})[0].any()


def test_a_held_train_worked_by_hand():
    # Trains leave A every 300 s. A drive makes up 12 s, a call nothing, and a turn 60 s. The first
    # is held 400 s at B, so the second must leave 120 s after it: 220 s late, and the third 40 s.
    delays = {"recovery_share": 0.1, "incident_min": 400 / 60, "incident_at": "B"}
    case = case_of(railway_of(main="ABC"), {"main": service("AC", 12)}, delays=delays)
    timetable = make_timetable(*case)
    assert set(timetable.turns["stand_s"]) == {180}
    incident = stage_incident(case[0], case[2], traffic_of(case), case[1].delays)
    assert (incident.station, incident.departure_s) == ("B", 150)
    trains = incident.drives.sort("departure_s").partition_by("train")
    delays = [train["departure_delay_s", "arrival_delay_s"].rows() for train in trains]
    assert delays[0][:5] == [(400, 388), (328, 316), (316, 304), (244, 232), (232, 220)]
    assert delays[1] == [(220, 208), (148, 136), (136, 124), (64, 52), (52, 40)]
    assert delays[2] == [(40, 28)]
    assert len(delays) == 3
    # It last arrives a minute late on its third return to B: 148, 136, then 64 s late.
    assert delays[0][5:] == [(160, 148), (148, 136), (76, 64), (64, 52)]
    assert incident.lasts_min == pytest.approx((2070 + 52 - 150) / 60)


def test_passengers_minutes_worked_by_hand():
    # One train loses 100 s from A to B, and makes up 30 s in every drive. Ten board it at A. Four
    # get off at B, 70 s late, and six at C, 40 s late. Five who board at B lose no riding time, but
    # come at 60 an hour: a gap that is 70 s longer and one that is 70 s shorter add 70² / 60 s.
    settings = {"recovery_share": 0.25}
    (traffic,) = traffic_of(case_of(ABC, {"main": service("AC", 12)}, delays=settings))
    loads = loads_of(("A", "B", 120.0, 120.0, 48.0), ("B", "C", 132.0, 60.0, 132.0))
    lost = run(traffic, {number(traffic, 600, from_station="A"): 100}, loads)[1]
    assert lost == pytest.approx([4 * 70 + 6 * 40, 70**2 / 60, 0])


@pytest.mark.parametrize(
    ("lost", "starts", "next_starts"), [(330, 300, 270), (331, None, 1), (600, None, 270)]
)
def test_a_trip_that_would_start_too_late_is_cancelled(lost, starts, next_starts):
    # One train works every trip, of 270 s. Each turn lasts 180 s, and can be done in 150 s.
    # After a cancelled trip, the train needs one more turn before its next.
    settings = {
        "delays": {"recovery_share": 0, "cancel_after_min": 5},
        "limits": {"turnback_min": 2.5},
    }
    (traffic,) = traffic_of(case_of(ABC, {"main": service("AC", 4)}, **settings))
    onward, hit = traffic.drives["onward"], number(traffic, 0, from_station="B", to_station="C")
    late = run(traffic, {hit: lost})[0]
    back = onward[hit]
    np.testing.assert_array_equal(late[back : back + 2], np.full((2, 2), starts, float))
    assert late[onward[back + 1], 0] == next_starts


@pytest.mark.parametrize("after", [0, 2700])
def test_the_passengers_of_a_cancelled_trip_wait_for_the_next_even_after_the_period(after):
    # Ten would have boarded it, and each waits 900 s longer.
    settings = {"recovery_share": 0, "cancel_after_min": 5}
    (traffic,) = traffic_of(case_of(ABC, {"main": service("AC", 4)}, delays=settings))
    back = number(traffic, after, from_station="C")
    hit = traffic.drives.filter(onward=back)["number"].item()
    loads = loads_of(("C", "B", 40.0, 40.0, 40.0))
    assert run(traffic, {hit: 400}, loads)[1] == pytest.approx([0, 9000, 9000])


def test_where_routes_join_a_late_train_holds_up_only_those_that_come_after_it():
    # With 6 + 6 trains from B, each has 300 s behind it. One that is later loses its turn.
    services = {"metro": service("AD", 6), "suburb": service("SD", 6)}
    (traffic,) = traffic_of(case_of(Y, services, delays={"recovery_share": 0}))
    hit = number(traffic, 0, from_station="T", to_station="B")
    behind = number(
        traffic,
        traffic.drives["leaves"][hit + 1],
        service="metro",
        from_station="B",
        to_station="C",
    )
    late = {lost: run(traffic, {hit: lost})[0] for lost in (280, 450)}
    assert (late[280][hit + 1, 0], late[280][behind, 0]) == (280, 100)
    assert (late[450][hit + 1, 0], late[450][behind, 0]) == (450, 0)


def test_splitting_a_service_in_two_does_not_hide_waits():
    def wait(**trains):
        services = {name: service("AD", count) for name, count in trains.items()}
        case = case_of(railway_of(main="ABCD"), services, limits={"headway_policy": "balanced"})
        (traffic,) = traffic_of(case)
        loads = traffic.hour.unique(["service", "arc"]).with_columns(
            passengers_per_hour=10.0 * pl.col("trains"),
            boarding_per_hour=10.0 * pl.col("trains"),
            alighting_per_hour=10.0 * pl.col("trains"),
        )
        queues = traffic.passengers(loads.select("service", "line", "^.*_(station|hour)$")).queues
        return queues["rate"]

    assert wait(one=6, other=6) == pytest.approx(wait(one=12))
    assert wait(one=12) == pytest.approx([120 / 3600] * 6)


def test_first_delays_come_by_distance_with_exponential_lengths():
    (traffic,) = traffic_of(y_case(True))
    counts, first = drawn(traffic, {"metro": 10, "suburb": 40}, 4000)
    metro_km, suburb_km = 2 * (12 * 6 + 6 * 4), 2 * 6 * 4
    expected = (10 * metro_km + 40 * suburb_km) / 1000
    assert (counts.mean(), counts.var()) == pytest.approx((expected, expected), rel=0.06)
    assert (first[first > 0].mean(), first[first > 0].std()) == pytest.approx((180, 180), rel=0.04)
    assert first.any(axis=0).tolist() == traffic.drives["within"].to_list()


def test_a_plan_with_more_trains_meets_the_same_first_delays_and_more():
    def lost(through):
        parts = traffic_of(y_case(through))
        return sum(drawn(part, {"metro": 30}, 50)[1].sum(axis=1) for part in parts)

    more = (lost(True) - lost(False)).round(6)
    assert more.min() == 0 < more.max()


def test_a_line_that_shares_no_train_or_track_gets_exactly_no_delay():
    apart, through = (lateness_of(y_case(each, suburb=50)) for each in (False, True))
    assert (
        by_line(apart, "mean_delay_min")["metro"] == 0 < by_line(apart, "mean_delay_min")["suburb"]
    )
    mean, imported = by_line(through, "mean_delay_min"), by_line(through, "imported_delay_min")
    assert imported == {"metro": mean["metro"], "suburb": 0}
    assert mean["metro"] > 0


def test_imported_delay_is_what_goes_without_the_other_lines_first_delays():
    both, alone = lateness_of(y_case(True, metro=5, suburb=50)), lateness_of(y_case(True, metro=5))
    gone = by_line(both, "mean_delay_min")["metro"] - by_line(alone, "mean_delay_min")["metro"]
    assert by_line(both, "imported_delay_min")["metro"] == pytest.approx(gone, rel=1e-3)


def test_delays_level_off_even_where_a_round_loses_more_than_it_has_to_spare():
    # A round of 8 km has 420 + 24 s to spare, and loses 8 x 0.5 x 180 s.
    def lateness(hours, cancel_after_min):
        case = y_case(False)
        changed = case[1].delays.model_copy(update={"cancel_after_min": cancel_after_min})
        parts = [replace(p, seconds=3600 * hours, delays=changed) for p in traffic_of(case)]
        lines = simulate(parts, Conditions({"metro": 0, "suburb": 500}, 40, ""), NO_LOADS).lines
        return lines.filter(line="suburb")["mean_delay_min", "cancelled_share"].row(0)

    assert lateness(24, 15) == pytest.approx(lateness(12, 15), rel=0.1)
    assert lateness(24, 15)[1] > 0.05
    assert lateness(24, 1440)[0] > 1.8 * lateness(12, 1440)[0]


def test_an_incident_counts_the_trips_that_it_cancels():
    settings = {"incident_min": 20, "incident_at": "B", "cancel_after_min": 15}
    case = case_of(ABC, {"main": service("AC", 4)}, delays=settings)
    assert stage_incident(case[0], case[2], traffic_of(case), case[1].delays).cancelled_trips == 1
