"""Platforms and one-way services. A drive takes 120 s, a call 30 s, and the headway is 120 s."""

from collections import Counter
from dataclasses import replace
from random import Random

import polars as pl
import pytest

from crossline.inputs.scenario.loading import vary
from crossline.network.events import build_events
from crossline.network.network import Network
from crossline.network.plan import Plan
from crossline.network.railway import Railway
from crossline.operations.timetable import fitting, solve
from crossline.operations.timetable.solve import make_timetable
from tests.crossline.operations.timetable.railways import (
    case_of,
    gaps,
    railway_of,
    service,
    with_platforms,
    with_tracks,
)
from tests.crossline.operations.timetable.test_random_plans import random_case
from tests.crossline.operations.timetable.test_tracks import LINE, conflicts

TRIP = ["service", "direction", "trip"]


def most_standing(case, timetable):
    """By station, counted second by second from the stored rows and turns."""
    network, scenario, _ = case
    rows = timetable.rows.with_columns(
        came_on=pl.col("line").shift().over(TRIP),
        ends=pl.col("sequence") == pl.col("sequence").max().over(TRIP),
    ).join(timetable.turns.select(*TRIP, "stand_s"), TRIP, "left")
    standing = Counter()
    for row in rows.filter("calls").drop_nulls("came_on").rows(named=True):
        stand = row["departure_s"] - row["arrival_s"]
        if row["ends"]:
            turnback = 60 * network.routes[row["service"]].train.turnback_min
            stand = turnback if row["stand_s"] is None else row["stand_s"]
        for second in range(round(stand + 60 * scenario.min_headway_min(row["came_on"]))):
            site = row["station"], scenario.operator(row["came_on"])
            standing[site, (row["arrival_s"] + second) % 3600] += 1
    most = Counter()
    for ((station, _), _), trains in standing.items():
        most[station] = max(most[station], trains)
    return most


def hub(platforms, trains=12):
    """Each train stands 480 s at B."""
    dwell = pl.when(station="B").then(480.0).otherwise("dwell_s")
    railway = Railway(railway_of(main="ABC").table.with_columns(dwell_s=dwell))
    return case_of(with_platforms(railway, B=platforms), {"main": service("AC", trains)})


def test_through_trains_hold_a_platform_for_their_dwell_and_a_headway():
    roomy = make_timetable(*hub(4))
    assert most_standing(hub(4), roomy)["B"] == 4
    assert conflicts(hub(3), roomy) == {"platforms"}
    refused = make_timetable(*hub(3))
    assert refused.status == "impossible"
    assert "stand 240 minutes an hour" in refused.reason
    assert "too much for its platforms (3)" in refused.reason


def test_both_directions_take_turns_at_one_platform():
    case = hub(1, trains=3)
    at_b = make_timetable(*case).rows.filter(station="B")
    assert gaps(at_b["arrival_s"]) == [600] * 6


def test_a_turning_train_holds_its_platform_until_its_next_trip_leaves():
    # A round of 1,080 s must last 1,200 s. Each end has 120 s to turn and a headway in 240 s.
    def case(**platforms):
        services, settings = {"main": service("AD", 15)}, {"max_extra_dwell_s": 0}
        return case_of(with_platforms(LINE, **platforms), services, timetable=settings)

    turns = make_timetable(*case(D=1)).turns
    assert set(turns["station", "stand_s"].rows()) == {("D", 120), ("A", 240)}
    refused = make_timetable(*case(A=1, D=1))
    assert refused.status == "impossible"
    assert "must wait 30 minutes an hour" in refused.reason
    assert "the platforms of A (1) and D (1)" in refused.reason


def test_a_train_that_passes_holds_no_platform():
    def timetable(**skips):
        services = {"main": service("AD", 15, **skips)}
        return make_timetable(*case_of(with_platforms(LINE, B=1), services))

    assert (timetable().status, timetable(skips=["B"]).status) == ("impossible", "checked")


@pytest.mark.parametrize(("operator", "status"), [("other", "checked"), ("own", "impossible")])
def test_platforms_are_each_operators_own(operator, status):
    services = {"main": service("AC", 8), "cross": service("DE", 8)}
    lines = {"main": {"operator": "own"}, "cross": {"operator": operator}}
    railway = with_platforms(railway_of(main="ABC", cross="DBE"), B=1)
    assert make_timetable(*case_of(railway, services, lines=lines)).status == status


def test_platforms_are_waived_only_where_all_services_are_fixed():
    services = {"own": service("AB", 4), "long": service("AD", 15, fixed=True)}
    case = case_of(with_platforms(LINE, B=2, C=1), services)
    timetable = make_timetable(*case)
    assert "platforms of C, where only fixed" in timetable.note
    assert most_standing(case, timetable)["B"] == 2
    assert conflicts(case, timetable, waived={("C", "main")}) == set()
    assert conflicts(case, timetable, waived={("B", "main"), ("C", "main")}) == {"platforms"}


def test_a_one_way_service_runs_one_way_with_the_trains_of_both():
    services = {"main": service("AD", 6), "peak": service("AC", 11, one_way=True)}
    case = case_of(LINE, services)
    timetable = make_timetable(*case)
    trips = timetable.rows.filter(sequence=1).group_by("service", "direction").len()
    assert set(trips.rows()) == {("main", 0, 6), ("main", 1, 6), ("peak", 0, 11)}
    assert gaps(timetable.rows.filter(sequence=1, direction=1)["departure_s"]) == [600] * 6
    assert set(timetable.turns["service"]) == {"main"}
    # 11 x 2 x (270 + 120) s are 2.4 hours.
    assert timetable.trains["peak"] == 3
    assert conflicts(case, replace(timetable, trains={"main": 9, "peak": 2})) == {"turnback"}
    back = timetable.rows.filter(service="peak").with_columns(direction=pl.lit(1, pl.Int32))
    assert "trips" in conflicts(case, timetable, pl.concat([timetable.rows, back]))


@pytest.mark.parametrize(("end", "status"), [("A", "checked"), ("D", "impossible")])
def test_a_one_way_service_turns_only_where_it_ends(end, status):
    railway, services = with_tracks(LINE, **{end: 1}), {"peak": service("AD", 13, one_way=True)}
    assert make_timetable(*case_of(railway, services, limits={"turnback_min": 5})).status == status


def test_one_way_trains_follow_each_other_over_single_track():
    services = {"peak": service("AD", 25, one_way=True)}
    assert make_timetable(*case_of(with_tracks(LINE, single="B"), services)).found


@pytest.mark.parametrize("few_runs", [0, 99], ids=["annealing", "cp-sat"])
def test_the_solver_and_the_checker_agree_on_random_platforms(few_runs, monkeypatch):
    monkeypatch.setattr(fitting, "FEW_RUNS", few_runs)
    if not few_runs:
        monkeypatch.setattr(fitting, "_may_all_be_even", lambda runs: False)
    assert sum(random_timetable(Random(seed)).found for seed in range(12)) >= 8


def random_timetable(random):
    network, scenario, plan = random_case(random, one_way=0.3)
    platforms = {station: random.choice([0, 1, 2, 2]) for station in "ABCDEFG"}
    tracks = {station: random.choice([0, 0, 1]) for station in platforms}
    railway = with_tracks(network.railway, random.sample("ABCDEFG", random.randint(0, 1)), **tracks)
    railway = with_platforms(railway, **platforms)
    routes = {
        name: replace(route, arcs=tuple(railway.arcs[arc.index] for arc in route.arcs))
        for name, route in list(network.routes.items())[:3]
    }
    scenario = vary(scenario, {"limits.min_headway_min": 1})
    plan = Plan({name: plan.frequencies[name] for name in routes}, plan.skips)
    case = Network(railway, routes, build_events(railway, routes, scenario)), scenario, plan
    timetable = make_timetable(*case, brief=True)
    for station, most in most_standing(case, timetable).items():
        assert most <= (platforms[station] or 99)
    assert timetable.found or timetable.reason
    return timetable


def test_a_group_that_comes_again_is_not_solved_again(monkeypatch):
    def timetable(other):
        services = {
            "long": service("AD", 5),
            "short": service("AC", 7),
            "other": service("EF", other),
        }
        return make_timetable(*case_of(railway_of(main="ABCD", side="EFA"), services))

    first = timetable(4).rows
    monkeypatch.setattr(solve, "fit_group", None)
    again = timetable(6).rows
    assert again.filter(line="main").equals(first.filter(line="main"))
    assert again.filter(service="other")["trip"].max() == 6
