"""A drive takes 120 s over 2 km, and a call, unless a test says otherwise, 30 s."""

from collections import Counter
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
from crossline.operations.delays import simulation
from crossline.operations.delays.incident import stage_incident
from crossline.operations.delays.kernels import FirstDelays
from crossline.operations.delays.simulation import Conditions, first_delays, simulate
from crossline.operations.delays.traffic import lay_traffic
from crossline.operations.timetable.solve import make_timetable
from schemas.tables import TABLES
from tests.crossline.operations.delays.reference import actual_times
from tests.crossline.operations.timetable.railways import case_of, railway_of, service, with_tracks
from tests.crossline.operations.timetable.test_random_plans import random_case

NO_LOADS = TABLES["section_loads"].frame([])
Y = railway_of(metro="ABCD", suburb="STB")


def traffic_of(case):
    return list(lay_traffic(*case, [make_timetable(*case)]))


def lateness_of(case, loads=NO_LOADS):
    return simulate(traffic_of(case), Conditions.of(case[1], "peak"), loads)


def by_line(lateness, column):
    mean = (pl.col(column) * pl.col("arrivals")).sum() / pl.col("arrivals").sum()
    return dict(lateness.sections.group_by("line").agg(mean).rows())


def y_case(through, **rates):
    services = {"metro": service("AD", 12), "suburb": service("SD" if through else "SB", 6)}
    lines = {line: {"delays_per_1000_km": rate} for line, rate in rates.items()}
    services["suburb"]["through"] = through
    return case_of(Y, services, lines=lines, delays={"draws": 200})


def event_name(traffic, number):
    """An arrival, as the reference names it."""
    hour, place = divmod(int(number), len(traffic.clock))
    drive = int(np.flatnonzero(traffic.place == place)[0]) - traffic.drives.height
    row = traffic.drives.row(drive, named=True)
    trip = row["service"], row["direction"], row["trip"]
    return (*trip, hour - row["arrival_s"] // 3600, row["sequence"], "arrives")


@settings(max_examples=40)
@given(st.randoms(use_true_random=True))
def test_the_simulation_equals_the_reference_on_random_timetables(random):
    network, scenario, plan = random_case(random)
    tracks = {station: random.choice([0, 0, 1, 2]) for station in "ABCDEFG"}
    railway = with_tracks(network.railway, random.sample("ABCDEFG", random.randint(0, 2)), **tracks)
    routes = {
        name: replace(route, arcs=tuple(railway.arcs[arc.index] for arc in route.arcs))
        for name, route in list(network.routes.items())[:3]
    }
    changes = {"limits.min_headway_min": 1, "delays.recovery_share": random.choice([0, 0.05, 0.3])}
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
    rates = {line: random.choice([0, 20, 300]) for line in railway.lines}
    conditions = Conditions(rates, 240, random.choice([1800, 3600, 9000]), 2, str(random.random()))

    for traffic in lay_traffic(*case, [timetable]):
        events = traffic.events_before(conditions.seconds)
        drawn = first_delays(conditions.hazards(traffic), events, (0, 2), conditions.mean_s)
        late = Counter()
        for draw in (0, 1):
            lost = Counter()
            for number, lane, seconds in zip(*drawn, strict=True):
                lost[event_name(traffic, number)] += seconds * (lane == draw)
            times = actual_times(case, timetable, conditions.seconds, lost)
            for name, direction, trip, sequence, arc in traffic.drives.filter("reaches_call")[
                "service", "direction", "trip", "sequence", "arc"
            ].rows():
                for hour in range(-8, 3):
                    due, came = times.get(
                        (name, direction, trip, hour, sequence, "arrives"), (0, 0)
                    )
                    late[arc] += (came - due) / 2
        expected = [late[arc] for arc in range(len(traffic.arcs))]
        assert simulation.late_seconds(traffic, conditions) == pytest.approx(expected, abs=1e-6)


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


def test_passengers_minutes_worked_by_hand(monkeypatch):
    # One train loses 100 s from A to B, and makes up 30 s in every drive. Ten board it at A. Four
    # get off at B, 70 s late, and six at C, 40 s late. Five who board at B lose no riding time, but
    # come at 60 an hour: a gap that is 70 s longer and one that is 70 s shorter add 70² / 60 s.
    delays = {"recovery_share": 0.25, "draws": 20, "per_1000_km": 1}
    case = case_of(railway_of(main="ABC"), {"main": service("AC", 12)}, delays=delays)
    (traffic,) = traffic_of(case)
    arrival = traffic.place[traffic.drives.height + 2]

    def one_delay(*_):
        return FirstDelays(np.full(32, arrival), np.arange(32), np.full(32, 100.0))

    monkeypatch.setattr(simulation, "first_delays", one_delay)
    columns = "from_station to_station passengers_per_hour boarding_per_hour alighting_per_hour"
    loads = pl.DataFrame(
        [("A", "B", 120.0, 120.0, 48.0), ("B", "C", 132.0, 60.0, 132.0)],
        columns.split(),
        orient="row",
    ).with_columns(service=pl.lit("main"), line=pl.lit("main"))
    ride, wait = lateness_of(case, loads).samples["ride_lost_min", "wait_lost_min"].row(0)
    assert 60 * ride == pytest.approx(4 * 70 + 6 * 40)
    assert 60 * wait == pytest.approx(70**2 / 60)


def test_splitting_a_service_in_two_does_not_hide_waits():
    def wait(**trains):
        services = {name: service("AD", count) for name, count in trains.items()}
        case = case_of(railway_of(main="ABCD"), services, limits={"headway_policy": "balanced"})
        (traffic,) = traffic_of(case)
        loads = traffic.drives.unique(["service", "arc"]).with_columns(
            passengers_per_hour=10.0 * pl.col("trains"),
            boarding_per_hour=10.0 * pl.col("trains"),
            alighting_per_hour=10.0 * pl.col("trains"),
        )
        return traffic.riders(loads.select("service", "line", "^.*_(station|hour)$")).rate.sum(
            axis=0
        )

    assert wait(one=6, other=6) == pytest.approx(wait(one=12))
    assert wait(one=12)[0] == pytest.approx(72 * 120 / 3600)


def test_first_delays_come_by_distance_with_exponential_lengths():
    case = y_case(True, metro=10, suburb=40)
    (traffic,) = traffic_of(case)
    hazards = Conditions.of(case[1], "peak").hazards(traffic)
    drawn = first_delays(hazards, 2 * len(traffic.clock), (0, 4000), 180)
    metro_km, suburb_km = 2 * 2 * (12 * 6 + 6 * 4), 2 * 2 * 6 * 4
    expected = (10 * metro_km + 40 * suburb_km) / 1000
    counts = np.bincount(drawn.lane, minlength=4000)
    assert (counts.mean(), counts.var()) == pytest.approx((expected, expected), rel=0.06)
    assert (drawn.seconds.mean(), drawn.seconds.std()) == pytest.approx((180, 180), rel=0.03)
    assert len(set(drawn.event)) == 2 * traffic.drives.height


def test_a_plan_with_more_trains_meets_the_same_first_delays_and_more():
    def lengths(through):
        case = y_case(through, metro=30)
        conditions = Conditions.of(case[1], "peak")
        return {
            seconds
            for part in traffic_of(case)
            for seconds in first_delays(
                conditions.hazards(part), len(part.clock), (0, 20), 1
            ).seconds
        }

    assert set() < lengths(False) < lengths(True)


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
    assert by_line(both, "imported_delay_min")["metro"] == pytest.approx(gone)


@pytest.mark.parametrize(("rate", "growing"), [(0, []), (150, []), (320, ["suburb"])])
def test_delays_grow_without_end_where_a_round_loses_more_than_it_has_to_spare(rate, growing):
    # A round of 8 km has 420 + 24 s to spare, and loses 8 x rate / 1000 x 180 s: as much at 308.
    # Two trains that hold each other up do worse, so growth begins somewhat below that.
    lateness = lateness_of(y_case(False, metro=5, suburb=rate))
    assert lateness.growing == growing
    assert set(lateness.sections["line"]) == {"metro", "suburb"} - set(growing)
