import pytest

from crossline.inputs.scenario.study import load_study
from crossline.operations.timetable import solve


@pytest.fixture(autouse=True)
def forget_groups():
    """Some tests change the solver's limits, which its memory does not know of."""
    solve._fitted.cache_clear()
    yield
    solve._fitted.cache_clear()


@pytest.fixture
def study(small_y):
    """The five-station Y, with a headway of 150 s and a turnback of 180 s unless overridden."""

    def load(**limits):
        allowance = limits.pop("max_extra_dwell_s", 30)
        overrides = {f"limits.{key}": value for key, value in limits.items()}
        return load_study(small_y, {**overrides, "timetable.max_extra_dwell_s": allowance})

    return load
