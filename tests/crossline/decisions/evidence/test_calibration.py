import json

import numpy as np
import polars as pl
import pytest
import yaml
from pytest import approx

from crossline.decisions.calibration.calibrate import counted_periods, number_corridors
from crossline.decisions.calibration.fitting import Fitter
from crossline.decisions.calibration.settings import CHANGE_COST
from crossline.inputs.scenario.study import load_study
from crossline.model.assignment.outcome import Assessment
from schemas.errors import InputError
from tests.support import crossline, problem_of

EXTRA, SPREAD, PENALTY = (
    f"choice.{name}" for name in ("transfer_extra_min", "way_spread_min", "transfer_penalty")
)


def plant(scenario, truth, noise=0.0, seed=0, keep=None):
    """Write synthetic counts: today's loads under some settings, each a little off."""
    problem = problem_of(scenario, truth)
    loads = Assessment(problem, [problem.today]).section_demand(0)
    off = 1 + noise * np.random.default_rng(seed).standard_normal(loads.height)
    counts = loads.with_columns(passengers=pl.col("trips_per_hour") * off)
    counts = counts.with_columns(period=pl.lit(problem.period)).drop("trips_per_hour")
    counts.head(keep or counts.height).write_csv(scenario.parent / "counts.csv")


def calibrate(scenario, *options):
    return crossline("calibrate", scenario, "--set", "counts=[counts.csv]", *options)


def fitted(scenario, *options):
    return json.loads(calibrate(scenario, "--json", *options))


@pytest.mark.parametrize("model", ["optimal_strategies", "mixed_logit"])
def test_exact_counts_give_back_the_planted_settings(ring, model):
    plant(ring, {EXTRA: 2.5, SPREAD: 3, "choice.model": model})
    found = fitted(ring, "--set", f"choice.model={model}", "--set", "demand_factor=1.3")
    assert found["settings"][EXTRA] == approx(2.5, abs=0.1)
    assert found["settings"][SPREAD] == approx(3, abs=0.1)
    assert found["estimates"][EXTRA]["firm"]
    assert max(found["error"], found["held_out_error"]) < 1e-3 < found["error_before"]


def test_a_further_setting_is_fitted_where_the_counts_tell_it(ring):
    plant(ring, {EXTRA: 1, PENALTY: 0.5})
    assert fitted(ring)["settings"] == approx({EXTRA: 1, SPREAD: 2, PENALTY: 0.5}, abs=0.1)


@pytest.mark.parametrize("seed", range(4))
def test_noisy_counts_give_the_cost_of_a_change_to_a_minute_or_say_that_they_cannot(ring, seed):
    plant(ring, {EXTRA: 8}, 0.05, seed)
    found = fitted(ring)
    if EXTRA in found["settings"]:
        assert found["settings"][EXTRA] == approx(8, abs=1)
    else:
        assert "cannot tell" in " ".join(found["notes"])
    assert PENALTY not in found["settings"]


def test_the_printed_lines_are_the_settings_and_no_file_changes(ring):
    plant(ring, {EXTRA: 2})
    before = {file: file.read_bytes() for file in ring.parent.iterdir()}
    lines = yaml.safe_load(calibrate(ring).split("\n\n")[-1])
    assert lines["choice"]["transfer_extra_min"] == approx(2, abs=0.1)
    assert {file: file.read_bytes() for file in ring.parent.iterdir()} == before


def test_on_a_tree_nothing_is_fitted(small_y):
    plant(small_y, {}, 0.05)
    found = fitted(small_y)
    assert found["settings"] == {}
    assert found["error"] == found["error_before"] > 0
    assert "no loop" in calibrate(small_y)


def test_a_few_counts_fit_nothing(ring):
    plant(ring, {}, 0.05, keep=6)
    assert "Fewer than 4 sections" in fitted(ring)["obstacle"]


def test_a_period_without_counts_is_refused(small_y):
    with pytest.raises(InputError, match="no counts to fit"):
        counted_periods(load_study(small_y))
    plant(small_y, {})
    late = {"periods.late": {"start": "20:00", "end": "21:00"}, "counts": "counts.csv"}
    assert counted_periods(load_study(small_y, late)) == ["peak"]
    with pytest.raises(InputError, match="no counts for late, only for peak"):
        counted_periods(load_study(small_y, late), ["late"])


def test_a_corridor_runs_from_junction_to_junction(small_y):
    assert number_corridors(load_study(small_y).network.railway).tolist() == [0, 1, 1, 3]


def test_held_out_counts_play_no_part_in_their_own_fit():
    def model(values):
        return values["transfer_extra_min"] * np.array([100.0, 1, 1, 1])

    fit = Fitter(model, np.array([2000.0, 5, 5, 5]), np.arange(4), [CHANGE_COST]).fit()
    assert CHANGE_COST.value(fit.positions[CHANGE_COST]) == approx(20, abs=0.1)
    assert fit.held_out_error == approx((1500 + 3 * 15) / 2015, rel=0.02)


def test_london_fits_better_than_with_free_changes(shared):
    found = fitted(shared / "cases" / "london" / "scenario.yaml", "--set", f"{EXTRA}=0")
    assert found["error"] <= 0.077 < found["error_before"]
    assert found["error"] < found["held_out_error"] < found["error_before"]
