import pytest

from benchmarks.forecast import AS_BUILT, load_errors
from tests.support import study_of


@pytest.mark.slow
def test_the_elizabeth_lines_central_section_is_forecast_within_45_percent(shared):
    found = study_of(shared / "cases/elizabeth/scenario.yaml").forecast(AS_BUILT)
    assert found.settled
    assert abs(load_errors(found.sections)[0]) < 0.45
