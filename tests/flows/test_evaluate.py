import json
import subprocess
import sys

import pytest
from pytest import approx

from crossline.inputs.scenario.study import EXAMPLES, PAPER_CASE, load_study
from crossline.network.plan_text import parse_skips
from schemas.errors import InputError
from tests.support import ROOT, crossline


def assert_matches(scenario, entry):
    arguments = ["--plan", ",".join(f"{name}={f}" for name, f in entry["frequencies"].items())]
    arguments += [f"--set={key}={json.dumps(value)}" for key, value in entry["set"].items()]
    arguments += [f"--skip={name}={at}" for name, skips in entry["skips"].items() for at in skips]
    got = json.loads(
        crossline(
            "evaluate", scenario, *arguments, "--period", entry.get("period", "am_peak"), "--json"
        )
    )

    want = entry["result"]
    choice = load_study(scenario, entry["set"]).scenario.choice
    exact = choice.model == "optimal_strategies" or choice.taste_sd == 0
    cost, flow, load = (1e-6, 1e-6, 1e-6) if exact else (2e-4, 0.01, 0.01)
    tolerances = {"total_cost": cost, "passenger_cost": cost, "transfers": flow}
    assert got["sdcmi"] == approx(want["sdcmi"], abs=6e-7 if exact else 1e-4)
    for key in {"operating_cost", "stop_cost", *tolerances, *{"crowding_cost"} & want.keys()}:
        assert got[key] == approx(want[key], rel=tolerances.get(key, 1e-6), abs=1e-6), key
    assert (got["feasible"], got["violations"]) == (want["feasible"], want["violations"])
    assert list(got["services"]) == list(want["services"])
    for name, service in want["services"].items():
        assert got["services"][name]["boardings"] == approx(service["boardings"], rel=flow)
        assert got["services"][name]["peak_load_factor"] == approx(
            service["peak_load_factor"], abs=load
        )
        assert got["services"][name]["fleet"] == service["fleet"]


@pytest.mark.parametrize(
    "entry", json.loads((ROOT / "tests/data/paper_expected.json").read_text())["evaluations"]
)
def test_the_paper_case_gives_the_expected_figures(entry):
    assert_matches(PAPER_CASE, entry)


@pytest.mark.parametrize(
    "entry", json.loads((ROOT / "tests/data/ring_expected.json").read_text())["evaluations"]
)
def test_the_ring_case_gives_the_expected_figures(entry):
    assert_matches(EXAMPLES / "ring" / "scenario.yaml", entry)


@pytest.mark.parametrize(
    "entry", json.loads((ROOT / "tests/data/tunnel_expected.json").read_text())["evaluations"]
)
def test_the_tunnel_case_gives_the_expected_figures(entry):
    assert_matches(EXAMPLES / "tunnel" / "scenario.yaml", entry)


def test_a_fixed_service_that_is_named_is_judged_as_given(ring):
    arguments = "--plan=ring=8,blue=18,coast=12,red=10", "--skip=airport=Market", "--json"
    services = json.loads(crossline("evaluate", ring, *arguments))["services"]
    assert (services["red"]["trains_per_hour"], services["airport"]["skips"]) == (10, ["Market"])


@pytest.mark.parametrize("city", ["bengaluru", "london"])
def test_the_real_cases_give_the_expected_figures(shared, city):
    folder = shared / "cases" / city
    for entry in json.loads((folder / "expected.json").read_text())["evaluations"]:
        assert_matches(folder / "scenario.yaml", entry)


def test_an_infeasible_plan_is_explained(small_y):
    assert "unserved_demand: A pair of stations" in crossline(
        "evaluate", small_y, "--plan", "metro=12"
    )


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--plan", "metro=1.5"], "--plan has 'metro=1.5'"),
        (["--plan", "metro=-1"], "--plan has 'metro=-1'"),
        (["--plan", "metro=1,metro=2"], "twice"),
        (["--plan", "metor=9"], "no service 'metor'. Did you mean 'metro'"),
        (["--plan", "through=9", "--skip", "through=A"], "cannot skip 'A'"),
        (["--plan", "through=9", "--skip", "C"], "Write it like through=E"),
        (["--plan", "metro=9", "--period", "pea"], "Did you mean 'peak'"),
    ],
)
def test_a_faulty_plan_is_refused(small_y, arguments, message):
    with pytest.raises(InputError, match=message):
        crossline("evaluate", small_y, *arguments)


def test_a_comma_in_a_station_s_name_is_not_a_list():
    stations = ["A", "B", "A, B"]
    assert parse_skips(["x=A, B", "y=B,A"], stations, "--skip") == {"x": ["A, B"], "y": ["B", "A"]}


def test_it_stores_nothing_and_loads_neither_prefect_nor_great_expectations(small_y, monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    before = sorted(small_y.parent.rglob("*"))
    command = [sys.executable, "-X", "importtime", "-m", "flows.cli", "evaluate", small_y]
    done = subprocess.run(
        [*command, "--plan=metro=9"], cwd=small_y.parent, capture_output=True, text=True
    )
    imported = {line.split("|")[-1].strip() for line in done.stderr.splitlines()}
    assert (done.returncode, imported & {"numba", "prefect", "great_expectations"}) == (
        0,
        {"numba"},
    )
    assert sorted(small_y.parent.rglob("*")) == before
