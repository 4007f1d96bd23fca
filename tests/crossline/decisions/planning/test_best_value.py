import pytest

from benchmarks.answers import best_single_step, decision_of
from crossline.inputs.scenario.study import EXAMPLES
from tests.crossline.decisions.planning.test_deciding import QUICK
from tests.support import problem_of

CROSSTOWN = EXAMPLES / "crosstown/scenario.yaml"


@pytest.fixture
def crosstown(any_plan_runs):
    free = {"services.cross_city.skip_stops": True, "costs.crowding": 0}
    free["new_stations.Old Town"] = {"like": "Central", "access_min": 30, "use": 0.7}
    return problem_of(CROSSTOWN, QUICK | free, "midday")


def test_a_new_station_is_called_at_for_its_own_trips_and_no_step_gains_more(crosstown):
    decision = decision_of(crosstown)
    for option in decision.appraised.options:
        plan = option.plans["midday"].plan
        assert "Old Town" not in plan.skips.get("cross_city", ())
        assert best_single_step(crosstown, plan, option.worth.works) <= 0.01
    best = max(option.worth.yearly.total for option in decision.appraised.options)
    assert decision.answers["midday"].saving.amount * 6 * 250 == pytest.approx(best, rel=0.02)


def test_the_cheapest_plan_for_today_s_trips_passes_it(crosstown):
    tunnel = decision_of(crosstown.varied({"recommend": "min_cost"})).appraised.options[0]
    assert "Old Town" in tunnel.plans["midday"].plan.skips["cross_city"]
