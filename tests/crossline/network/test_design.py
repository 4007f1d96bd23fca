import json
from itertools import product

import pytest

from crossline.inputs.scenario.study import load_study
from crossline.model.assignment.outcome import assess
from crossline.search.scope import Scope
from crossline.search.solve import solve
from schemas.errors import InputError
from tests.support import crossline, problem_of, replace_in

AT_MILL = {"connections": [{"station": "Mill", "lines": ["coast", "blue"]}], "train": "dual"}


def designed(scenario, design):
    routes = load_study(scenario, {"design": design}).network.routes
    return {
        name: route for name, route in routes.items() if route.designed and not route.for_comparison
    }


def test_each_turnback_is_joined_to_each_but_for_a_listed_route_and_a_round_trip(ring):
    found = designed(ring, AT_MILL)
    ends = set(product(("Harbour", "Ferry"), ("Northgate", "Central", "Southgate", "Meadow")))
    ends.remove(("Harbour", "Meadow"))
    assert set(found) == {f"{a}-{b} via Mill" for a, b in ends}
    assert {(r.through, r.optional, r.fare_line, r.train.name) for r in found.values()} == {
        (True, True, "coast", "dual")
    }


def test_short_turns_go_the_shorter_way_round_and_call_everywhere(ring):
    found = designed(ring, {"short_turns": ["ring"], "skip_stops": True})
    assert list(found) == ["Northgate-Southgate", "Northgate-Westgate", "Southgate-Westgate"]
    assert found["Northgate-Westgate"].stations == ("Northgate", "Gardens", "Westgate")
    assert not any(route.through or route.skippable for route in found.values())


def test_a_name_that_is_taken_gets_its_lines(ring):
    assert "Northgate-Southgate (blue)" in designed(ring, {"short_turns": ["ring", "blue"]})


def test_track_that_the_train_may_not_use_gets_no_service(ring):
    assert designed(ring, AT_MILL | {"train": "suburban"}) == {}


@pytest.mark.parametrize(
    ("design", "message"),
    [
        ({"connections": "every"}, "write all, or a list"),
        ({"connections": [{"staton": "Mill", "lines": ["coast", "blue"]}]}, "mean 'station'"),
        ({"connections": [{"station": "Mill", "lines": ["coast"]}]}, "two different lines"),
        ({"connections": [{"station": "Mill", "lines": ["coast", "blu"]}]}, "no line 'blu'"),
        ({"connections": [{"station": "Mill", "lines": ["red", "blue"]}]}, "meet at 'Central'"),
        ({"short_turns": ["green"]}, "names 'green', which is not in lines"),
    ],
)
def test_a_faulty_design_is_refused_by_name(ring, design, message):
    with pytest.raises(InputError, match=message):
        designed(ring, design)


def test_a_connection_with_no_turnback_beyond_it_is_refused(small_y):
    replace_in(small_y.parent / "stations.csv", "suburb,S,60,6,yes", "suburb,S,60,6,no")
    overrides = {"services": {"metro": {"from": "A", "to": "D"}}, "current_plan": None}
    overrides["design.connections"] = {"station": "B", "lines": ["suburb", "metro"]}
    with pytest.raises(InputError, match="'suburb' has no turnback beyond 'B'"):
        load_study(small_y, overrides)


def test_too_many_candidates_are_refused(small_y):
    more = "".join(f"metro,X{n},30,1,yes\n" for n in range(30))
    replace_in(small_y.parent / "stations.csv", "metro,D,", f"{more}metro,D,")
    with pytest.raises(InputError, match=r"too many candidates.*up to 500"):
        designed(small_y, {"short_turns": ["metro"]})


def test_a_designed_service_is_judged_like_the_same_one_listed(ring):
    listed = {"from": "Harbour", "via": ["Mill"], "to": "Southgate", "train": "dual"}
    costs = [
        json.loads(
            crossline("evaluate", ring, f"--plan=ring=8,blue=12,{name}=9", f"--set={key}", "--json")
        )["total_cost"]
        for name, key in (
            ("Harbour-Southgate via Mill", f"design={json.dumps(AT_MILL)}"),
            ("new", f"services.new={json.dumps(listed)}"),
        )
    ]
    assert costs[0] == pytest.approx(costs[1])


def test_designing_leaves_today_s_figures_alone(ring):
    plain = problem_of(ring, {"choice.model": "mixed_logit"})
    before, after = (assess(p, [p.today])[0] for p in (plain, plain.varied({"design": AT_MILL})))
    assert after.total_cost == pytest.approx(before.total_cost, rel=1e-12)


@pytest.mark.parametrize("form", ["improved", "plain"])
@pytest.mark.parametrize("through", [True, False])
def test_a_search_keeps_to_the_most_new_services_and_to_the_fixed_ones(ring, form, through):
    design = AT_MILL | {"short_turns": ["blue"], "max_new_services": 1, "skip_stops": True}
    search = {"solver": "cpso", "form": form, "particles": 40, "iterations": 12}
    problem = problem_of(ring, {"design": design, "search": search})
    routes, used = problem.network.routes, set()
    for plan in solve(problem, Scope.of(problem.network, None if through else False)).plans:
        new = [name for name in plan.frequencies if routes[name].designed]
        used.update(new)
        assert len(new) <= 1
        assert (plan.frequencies["airport"], plan.skips["airport"]) == (4, ("Market", "Foundry"))
        assert through or not any(routes[name].through for name in plan.frequencies)
    assert used or form == "plain"


def write_study(folder, stations, services, today, **more):
    (folder / "stations.csv").write_text(
        "line,station,dwell_s,km_to_next,turnback,lat,lon\n" + "\n".join(stations)
    )
    scenario = {
        "stations": "stations.csv",
        "demand": "unread.csv",
        "periods": {"am": {"start": "07:00", "end": "08:00"}},
        "lines": {row.split(",")[0]: {"speed_kmh": 60} for row in stations},
        "services": services,
        "current_plan": today,
        "train": {"capacity": 500},
        "costs": {"per_train_km": 6, "value_of_time": 0.2},
    }
    (folder / "scenario.yaml").write_text(json.dumps(scenario | more))
    return folder / "scenario.yaml"


@pytest.fixture
def hairpin(tmp_path):
    """The rail line leaves Apex beside the metro's southern arm."""
    stations = [
        "metro,North,30,2.2,yes,50.08,10",
        "metro,Apex,30,2.2,no,50.06,10",
        "metro,M,30,,yes,50.04,9.998",
        "rail,Apex,30,2.2,yes,50.06,10",
        "rail,R,30,,yes,50.04,10.002",
    ]
    services = {"metro": {"from": "North", "to": "M"}, "rail": {"from": "Apex", "to": "R"}}
    return write_study(tmp_path, stations, services, {"metro": 6, "rail": 3})


def test_no_designed_service_doubles_back(hairpin):
    assert list(designed(hairpin, {"connections": "all"})) == ["North-R via Apex"]


def test_a_sharp_turn_that_trains_take_today_is_no_doubling_back(hairpin):
    replace_in(hairpin.parent / "stations.csv", "rail,R", "rail,Q,30,1,yes,50.045,10.002\nrail,R")
    overrides = {"services.turn": {"from": "M", "to": "Q"}, "design.connections": "all"}
    assert "M-R via Apex" not in load_study(hairpin, overrides).network.routes
    overrides["current_plan.turn"] = 2
    assert "M-R via Apex" in load_study(hairpin, overrides).network.routes


@pytest.fixture
def termini(tmp_path):
    """Two lines end at Hub. Each has an inner service that calls everywhere, and faster ones."""
    stations = [
        f"{line},{name},30,2,{'no' if name[-1] in '13' else 'yes'},,"
        for line, names in (("west", "W4 W3 W2 W1 Hub"), ("east", "Hub E1 E2 E3 E4"))
        for name in names.split()
    ]
    services = {
        "w": {"from": "W2", "to": "Hub"},
        "w fast": {"from": "W4", "to": "Hub", "skips": ["W2", "W1"]},
        "w rare": {"from": "W4", "to": "Hub", "skips": ["W3"], "one_way": True},
        "w idle": {"from": "W4", "to": "Hub", "skips": ["W1"], "optional": True},
        "e": {"from": "Hub", "to": "E2"},
        "e fast": {"from": "Hub", "to": "E4", "skips": ["E1"]},
    }
    today = {"w": 2, "w fast": 6, "w rare": 1, "e": 4, "e fast": 5}
    return write_study(tmp_path, stations, services, today)


def test_two_of_today_s_trains_are_joined_each_with_its_own_stops_the_busiest_first(termini):
    found = designed(termini, {"connections": "all"})
    assert [(name, route.skips) for name, route in found.items()][4:] == [
        ("W4-E4 via Hub (fast)", ("W2", "W1", "E1")),
        ("W4-E2 via Hub (fast)", ("W2", "W1")),
        ("W2-E4 via Hub (fast)", ("E1",)),
        ("W4-E2 via Hub (fast 2)", ("W3",)),
        ("W4-E4 via Hub (fast 2)", ("W3", "E1")),
    ]
    assert found["W4-E4 via Hub"].skips == ()


def test_joined_trains_give_way_where_there_are_too_many(termini, monkeypatch):
    monkeypatch.setattr("crossline.network.design._JOINED_UP_TO", 11)
    assert list(designed(termini, {"connections": "all"}))[4:] == ["W4-E4 via Hub (fast)"]


def test_a_one_way_service_does_not_stand_in_for_a_short_turn(small_y):
    extra = {"services.extra": {"from": "A", "to": "B", "one_way": True}}
    assert "A-B" in load_study(small_y, extra | {"design.short_turns": "metro"}).network.routes
