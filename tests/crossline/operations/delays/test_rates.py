"""`calibrate` on today's mean delays."""

import json

import pytest
import yaml

from crossline.decisions.calibration.delay_rates import observed_periods
from crossline.inputs.scenario.study import EXAMPLES, load_study
from crossline.network.plan import todays_plan
from crossline.operations.delays.simulation import Conditions, simulate
from crossline.operations.delays.traffic import lay_traffic
from crossline.operations.timetable.solve import make_timetable
from schemas.errors import InputError
from tests.crossline.operations.delays.test_simulation import NO_LOADS, by_line
from tests.support import crossline, replace_in

TUNNEL = EXAMPLES / "tunnel" / "scenario.yaml"


def mean_delays(scenario, settings, period):
    study = load_study(scenario, settings)
    case = study.network, study.scenario, todays_plan(study.network, study.scenario, period)
    traffic = list(lay_traffic(*case, [make_timetable(*case)], period))
    lateness = simulate(traffic, Conditions.of(study.scenario, period), NO_LOADS)
    return by_line(lateness, "mean_delay_min")


def calibrate(scenario, observed, *options):
    observed = f"delays.observed_min={json.dumps(observed)}"
    return crossline("calibrate", scenario, "--set", observed, *options)


def fitted(scenario, observed, *options):
    return json.loads(calibrate(scenario, observed, "--json", *options))


def test_planted_rates_are_found_again_where_lines_share_trains():
    rates = {"north": 8, "lake": 15, "south": 3, "metro": 1.5}
    truth = {f"lines.{line}.delays_per_1000_km": rate for line, rate in rates.items()}
    observed = mean_delays(TUNNEL, truth, "am_peak")
    found = fitted(TUNNEL, observed, "--period", "am_peak")
    assert found["settings"] == pytest.approx(truth, rel=0.03)
    again = mean_delays(TUNNEL, found["settings"], "am_peak")
    assert again == pytest.approx(observed, rel=0.01, abs=0.002)


def test_a_mean_is_that_of_all_periods_arrivals():
    settings = fitted(TUNNEL, {"metro": 0.5})["settings"]
    peak, midday = (mean_delays(TUNNEL, settings, name)["metro"] for name in ("am_peak", "midday"))
    assert (3 * 16 * peak + 6 * 10 * midday) / (3 * 16 + 6 * 10) == pytest.approx(0.5, rel=0.01)


def test_a_line_that_cannot_be_matched_is_named_and_does_not_spoil_the_others():
    found = fitted(TUNNEL, {"north": 1, "lake": 0.05, "tunnel": 1}, "--period", "am_peak")
    lines, notes = found["delays"]["lines"], " ".join(found["notes"])
    assert lines["north"]["modelled_min"] == pytest.approx(1, rel=0.01)
    assert (lines["lake"]["value"], lines["tunnel"]["value"]) == (0, None)
    assert "No rate was found that gives lake its 0.05 minutes. The other lines'" in notes
    assert "No simulated train calls on tunnel today" in notes


def test_a_large_mean_delay_is_matched_and_its_cancellations_are_given(small_y):
    found = fitted(small_y, {"metro": 8}, "--set", "delays.draws=100")
    metro = found["delays"]["lines"]["metro"]
    assert metro["modelled_min"] == pytest.approx(8, rel=0.02)
    assert 0.01 < metro["cancelled_share"] < 0.5
    assert "That leaves suburb with no first delays." in found["notes"][-1]


def test_the_printed_lines_are_yaml_whatever_the_names(small_y):
    name = "a: #1"
    replace_in(small_y.parent / "stations.csv", "metro", name)
    replace_in(small_y, "  metro: {speed", f'  "{name}": {{speed')
    printed = yaml.safe_load(calibrate(small_y, {name: 0.4}).partition("has there:")[2])
    assert printed["lines"][name]["delays_per_1000_km"] > 0


def test_counts_and_delays_are_fitted_in_one_go(small_y):
    (small_y.parent / "counts.csv").write_text("from,to,period,passengers\nB,C,peak,1000\n")
    found = fitted(small_y, {"metro": 0.4}, "--set", "counts=[counts.csv]")
    assert (found["counts"], list(found["settings"])) == (1, ["lines.metro.delays_per_1000_km"])


def test_with_no_timetable_today_nothing_is_fitted(small_y):
    found = fitted(small_y, {"metro": 1}, "--set", "current_plan.metro=25")
    assert found["settings"] == {}
    assert "Today's plan of peak has no timetable. From A to B" in found["notes"][0]


def test_todays_trains_may_be_rarer_than_the_limit_for_plans(small_y):
    found = fitted(small_y, {"suburb": 1}, "--set", "limits.max_headway_min=6")
    assert found["delays"]["lines"]["suburb"]["modelled_min"] == pytest.approx(1, rel=0.02)


def test_wrong_names_and_a_missing_plan_are_refused(small_y):
    with pytest.raises(InputError, match=r"observed_min names 'metor', which is not in lines"):
        load_study(small_y, {"delays.observed_min.metor": 1})
    with pytest.raises(InputError, match=r"delays\.incident_at: 'Z' is not in the stations file"):
        load_study(small_y, {"delays.incident_at": "Z"})
    with pytest.raises(InputError, match="peak has no today's plan"):
        observed_periods(load_study(small_y, {"delays.observed_min.metro": 1, "current_plan": {}}))
