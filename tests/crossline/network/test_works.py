"""Operators, walks and works: what counts as through, what is designed, and what is refused."""

import polars as pl
import pytest

from crossline.decisions.exploring.links import links_to_explore
from crossline.decisions.exploring.ranking import rank_connections
from crossline.decisions.exploring.table import options_table
from crossline.inputs.demand.ridership import hourly_demand, read_ridership
from crossline.inputs.scenario.study import load_study
from crossline.outputs.wording.answer import headline
from schemas.errors import InputError
from tests.crossline.outputs.report.runs import stored
from tests.support import problem_of, replace_in

QUICK = {"search.solver": "cpso", "search.iterations": 4, "search.particles": 20}


@pytest.fixture
def unlisted(tunnel):
    """Without its two through services."""
    lines = tunnel.read_text().splitlines(keepends=True)
    tunnel.write_text("".join(n for n in lines if "cross_city" not in n and "lake_metro" not in n))
    return tunnel


def test_an_operator_s_own_branch_is_not_through_and_a_work_s_service_is(tunnel):
    routes = load_study(tunnel, {"services.cross_city.through": False}).network.routes
    found = {name: (route.through, route.works) for name, route in routes.items()}
    assert found["lake"] == (False, ())
    assert found["cross_city"] == (True, ("tunnel",))
    assert found["lake_metro"] == (True, ("chord",))


def test_designed_services_follow_arms_and_span_new_track(unlisted):
    assert not any(route.designed for route in load_study(unlisted).network.routes.values())
    routes = load_study(unlisted, {"design.max_new_services": 1}).network.routes
    assert routes["Lake-Sands via tunnel"].works == ("tunnel",)
    assert routes["Lake-Stadium via Park"].works == ("chord",)


def test_explore_tries_each_work_and_leaves_out_what_doubles_back(unlisted):
    study = load_study(unlisted, QUICK, designed=False)
    links = links_to_explore(study, "")
    assert [link.place for link in links] == ["tunnel", "chord"]
    ends = {(route.stations[0], route.stations[-1]) for route in links[1].routes}
    assert ("Lake", "Stadium") in ends
    assert ("North Terminus", "Stadium") not in ends

    demand = hourly_demand(read_ridership(study), study.scenario)
    rows = options_table(study.scenario, rank_connections(study, demand, ["midday"], links))
    assert rows["works", "capital_cost", "answer"].rows() == [
        (["tunnel"], 600e6, "pays"),
        (["chord"], 150e6, "pays"),
    ]
    assert {"North Terminus", "South Terminus"} < set(rows["route"][0])
    assert rows["worth_up_to"].is_sorted(descending=True)


def test_plan_designs_a_service_for_each_work(unlisted):
    run = stored(unlisted, QUICK | {"design.max_new_services": 2})
    plans = run.tables["appraisal_plans"].join(
        run.tables["plan_services"], on=["case_id", "plan_id"]
    )
    used = plans.filter("designed", pl.col("works").list.len() > 0)["option", "works"].rows()
    assert {("tunnel", "tunnel"), ("chord", "chord")} <= {(o, works[0]) for o, works in used}
    assert headline(run).startswith("Build the tunnel")


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({"works.tunnel.lines": ["tunel"]}, "tunel.*Did you mean 'tunnel'"),
        ({"works.chord.connection.station": "Prak"}, "Prak.*Did you mean 'Park'"),
        ({"works.chord.connection.lines": ["north", "mtero"]}, "mtero.*Did you mean 'metro'"),
        ({"works.chord.connection.station": "Fork"}, "not connected at 'Fork'"),
        ({"periods.midday.current_plan.cross_city": 2}, "cross_city.*tunnel"),
        ({"train.seats": 700}, "seats"),
        ({"trains.dual.seats": 800}, "seats"),
    ],
)
def test_a_faulty_scenario_is_refused_with_its_cause(tunnel, overrides, message):
    with pytest.raises(InputError, match=message):
        load_study(tunnel, overrides)


def test_a_walk_to_an_unknown_station_is_refused(tunnel):
    replace_in(tunnel.with_name("walks.csv"), "Market", "Markit")
    with pytest.raises(InputError, match=r"Markit.*Market"):
        load_study(tunnel)


def test_demand_at_a_station_that_only_a_work_reaches_is_refused(tunnel):
    new = "tunnel,North Terminus,60,1,yes,,,,\ntunnel,Deep,30,0.7,no,,,,\n"
    replace_in(
        tunnel.with_name("stations.csv"), "tunnel,North Terminus,60,1.7,yes,,,50.020,10.000\n", new
    )
    assert problem_of(tunnel).today
    header = tunnel.with_name("od.csv").read_text().splitlines()[0].split(",")
    row = {"origin": "Deep", "destination": "Bay", "period": "am_peak", "trips": "5"}
    with tunnel.with_name("od.csv").open("a") as table:
        table.write(",".join(row[column] for column in header) + "\n")
    with pytest.raises(InputError, match="'Deep', which only a work reaches"):
        problem_of(tunnel)
