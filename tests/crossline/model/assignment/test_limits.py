import pytest
from pytest import approx

from benchmarks.networks import grid_problem
from crossline.model.assignment.outcome import assess
from crossline.network.plan import make_plan
from schemas.errors import InputError
from tests.support import problem_of


def test_trains_gain_only_on_track_that_they_share(small_y):
    stations = "".join(f"metro,{name},30,2,yes\n" for name in "ABCDEFGH")
    (small_y.parent / "stations.csv").write_text(
        f"line,station,dwell_s,km_to_next,turnback\n{stations}"
    )
    (small_y.parent / "od.csv").write_text("origin,destination,trips\nA,H,10\n")
    services = {
        "short": {"from": "A", "to": "C"},
        "long": {"from": "A", "to": "H", "skip_stops": True},
    }
    overrides = {"services": services, "lines": {"metro": {"speed_kmh": 72}}, "current_plan": None}
    problem = problem_of(small_y, overrides)
    plans = [
        make_plan(problem.network, {"short": 10, "long": 10}, {"long": s}) for s in ("DEF", "C")
    ]
    assert [outcome.violations for outcome in assess(problem, plans)] == [[], []]
    tighter = problem.varied({"limits.min_headway_min": 2.6})
    beside = make_plan(problem.network, {"short": 10, "long": 10}, {"long": "B"})
    assert assess(tighter, [beside])[0].violations == ["headway"]


@pytest.mark.parametrize("model", ["mixed_logit", "optimal_strategies"])
def test_the_last_of_500_services_is_as_good_as_the_first(small_y, model):
    copies = {f"services.s{n}": {"from": "A", "to": "D"} for n in range(497)}
    problem = problem_of(small_y, copies | {"choice.model": model})
    plans = [make_plan(problem.network, {name: 12, "suburb": 6}) for name in ("metro", "s496")]
    first, last = assess(problem, plans)
    assert last.total_cost == approx(first.total_cost)


def test_track_left_without_trains_is_reported(ring):
    problem = problem_of(ring)
    plan = make_plan(problem.network, {"ring": 8, "blue": 12, "through": 10}, today=problem.today)
    assert assess(problem, [plan])[0].closed_sections == [("coast", "Mill", "Northgate")]


def test_too_many_ways_are_refused_with_the_keys_to_lower(monkeypatch):
    monkeypatch.setattr("crossline.model.assignment.ways.MAX_STEPS", 2000)
    problem = grid_problem(6)
    with pytest.raises(InputError, match=r"Too many ways lead to '0-0'.*choice.detour_min"):
        assess(problem, [make_plan(problem.network, dict.fromkeys(problem.network.routes, 5))])
