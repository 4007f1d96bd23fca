from flows.calibrate import calibrate
from flows.plan import plan
from tests.support import query


def test_rates_are_fitted_and_a_run_stores_the_delays_of_a_fixed_line_too(small_y, data):
    observed = ["delays.observed_min={metro: 0.3, suburb: 0.5}"]
    rates = calibrate(str(small_y), overrides=observed, data_dir=str(data))["settings"]
    overrides = [f"{key}={rate}" for key, rate in rates.items()] + ["services.metro.fixed=true"]
    plan(str(small_y), base_only=True, overrides=overrides, data_dir=str(data))
    today = """SELECT line, round(mean_delay_min, 1) FROM line_delays
               WHERE case_id = 'peak/current' ORDER BY line"""
    assert query(data, today) == [("metro", 0.3), ("suburb", 0.5)]
