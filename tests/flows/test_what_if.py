import json

import pytest
from prefect import get_client

from crossline.inputs.scenario.study import load_study
from flows.nightly import nightly
from flows.plan import plan
from flows.what_if import what_if
from schemas.errors import InputError
from schemas.tables import TABLES, VIEWS
from tests.support import crossline, query, replace_in

LATEST = [*(VIEWS.keys() - {"all_plans"}), *(n for n, t in TABLES.items() if t.latest_only)]


def latest_changes():
    with get_client(sync_client=True) as client:
        artifacts = [each for each in client.read_artifacts() if each.key == "changes"]
    return max(artifacts, key=lambda each: each.created).data


def test_a_what_if_displaces_nothing_and_both_are_measured_against_the_official(small_y, data):
    official = nightly(str(small_y))
    before = {name: query(data, f"FROM {name} ORDER BY ALL") for name in LATEST}
    (small_y.parent / "more.csv").write_text("origin,destination,trips\nA,D,1000\nS,D,500\n")
    trial = what_if("More", base_only=True, overrides=["demand=[more.csv]"], scenario=str(small_y))
    assert {name: query(data, f"FROM {name} ORDER BY ALL") for name in LATEST} == before
    assert all(text in latest_changes() for text in (official, "more.csv", "+25.0%"))

    nightly(str(small_y))
    assert (official in latest_changes(), trial in latest_changes()) == (True, False)
    assert query(data, "SELECT kind, label FROM runs ORDER BY run_id") == [
        ("nightly", None),
        ("what_if", "More"),
        ("nightly", None),
    ]


def test_growth_is_planned_for_and_the_official_plan_is_put_to_it(small_y, data):
    plan(str(small_y), base_only=True)
    what_if(demand_factor=1.5, operating_budget=2, base_only=True, scenario=str(small_y))
    trips = "SELECT sum(trips_per_hour) FROM od_demand GROUP BY run_id ORDER BY run_id"
    assert query(data, trips) == [(1200,), (1800,)]
    (changes,) = query(data, "SELECT changes FROM runs WHERE kind = 'what_if'")[0]
    assert json.loads(changes) == {"demand_factor": [1, 1.5], "limits.operating_budget": [None, 2]}
    assert query(data, "SELECT services, fares FROM all_plans WHERE variant = 'official'") == [
        pytest.approx(*query(data, "SELECT services, 1.5 * fares FROM official_plans"))
    ]


@pytest.mark.parametrize(
    ("trains", "sentence"),
    [("metro=9, suburb=4, through=4", "It meets every limit"), ("metro=3, through=3", "It breaks")],
)
def test_an_exact_plan_is_stored_beside_today_s_and_the_official(small_y, data, trains, sentence):
    plan(str(small_y), base_only=True)
    run_id = what_if("Ours", frequencies=trains, skips=["through=C"], scenario=str(small_y))
    rows = query(data, "SELECT variant, services, total_cost FROM all_plans WHERE label = 'Ours'")
    stored = {variant: tuple(rest) for variant, *rest in rows}
    judged = json.loads(
        crossline("evaluate", small_y, "--plan", trains, "--skip=through=C", "--json")
    )
    assert (len(rows), stored["current"][0]) == (3, "metro=12, suburb=6")
    assert stored["base"] == (trains, pytest.approx(judged["total_cost"]))
    assert [stored["official"]] == query(data, "SELECT services, total_cost FROM official_plans")
    report = (data / "reports" / f"{run_id}.html").read_text(encoding="utf-8")
    assert all(text in report for text in (sentence, "Against the official plan"))


@pytest.mark.parametrize(
    ("form", "message"),
    [
        ({"max_load_factor": 90}, "Did you mean 0.9"),
        ({"demand_factor": 10}, "For 10 % more, write 1.1"),
        ({"demand_factor": 0.1}, "For 10 % more, write 1.1"),
        ({"demand_factor": 0.4}, "For 40 % more, write 1.4. If you do mean it, set demand_factor"),
        ({"capital_factor": 0.4}, "Cost of the works is 0.4.* For 40 % more, write 1.4"),
        ({"operating_budget": 10}, "The budget is 10.* For 10 % more, write 1.1"),
        ({"stage": "outline"}, "The scenario has no works"),
        ({"frequencies": "metro 9"}, "The exact plan has 'metro 9'"),
        ({"frequencies": "metor=9"}, "Did you mean 'metro'"),
        ({"frequencies": "metro=9", "skips": ["through=C"]}, "no trains in the exact plan"),
        ({"skips": ["through=C"]}, "Give its trains an hour too"),
    ],
)
def test_a_slip_in_the_form_is_named_and_nothing_is_stored(small_y, data, form, message):
    with pytest.raises(InputError, match=message):
        what_if(**form, scenario=str(small_y))
    assert not data.exists()


def test_each_fault_is_laid_on_the_override_or_the_file_that_has_it(small_y):
    with pytest.raises(InputError, match=r"^The override of services.metro.to: .*'Z'"):
        load_study(small_y, {"search.seed": 1, "services.metro.to": "Z"})
    replace_in(small_y, "per_stop", "per_stops")
    with pytest.raises(InputError) as error:
        load_study(small_y, {"search.seed": 1, "train.capacity": "big"})
    sources = [line.split(": ")[0] for line in str(error.value).splitlines()]
    assert sources == ["The override of train.capacity", str(small_y)]
