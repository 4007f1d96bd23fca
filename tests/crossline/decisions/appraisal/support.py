"""Business cases from figures alone, with no railway to load."""

import yaml
from hypothesis import strategies as st

from crossline.decisions.appraisal.worth import Gain, Worth
from schemas.scenario import Scenario
from tests.support import SCENARIO

_RAW = yaml.safe_load(SCENARIO)


def gain(benefit, fares=0, saving=0):
    return Gain(*[0.0] * len(Gain._fields))._replace(
        passenger_benefit=benefit, revenue_change=fares, operating_saving=saving
    )


def scenario_with(works, periods=None, top=None, **appraisal):
    """Its year has one hour, unless it is told otherwise. A period is as `07:00-09:00`."""
    spans = {name: span.split("-") for name, span in (periods or {"peak": "08:00-09:00"}).items()}
    own = {
        "works": {name: {"lines": [name], **work} for name, work in works.items()},
        "periods": {name: {"start": start, "end": end} for name, (start, end) in spans.items()},
        "appraisal": {"days_a_year": 1, **appraisal},
    }
    return Scenario.model_validate(_RAW | own | (top or {}))


def worth_of(works, yearly, **appraisal):
    return Worth.of(scenario_with(works, **appraisal), tuple(works), {"peak": yearly})


_RATE = st.floats(0, 0.08)
_WORK = st.fixed_dictionaries(
    {
        "cost": st.floats(1, 1e4),
        "build_years": st.integers(0, 8),
        "upkeep": st.floats(0, 20),
        "life_years": st.none() | st.integers(1, 120),
    }
)
_APPRAISAL = st.fixed_dictionaries(
    {
        "years": st.integers(1, 80),
        "discount_rate": _RATE | st.fixed_dictionaries({1: _RATE, 31: _RATE}),
        "stage": st.sampled_from([None, "strategic", "outline", "full"]),
        "ramp_up": st.lists(st.floats(0.1, 1), max_size=4),
        "growth": st.floats(-0.02, 0.02),
        "demand_growth": st.floats(-0.02, 0.03),
        "growth_years": st.integers(0, 40),
        "value_growth": st.floats(0, 0.02),
    }
)


@st.composite
def business_cases(draw):
    """A scenario with works, and an hour's gain in its period."""
    works = draw(st.dictionaries(st.sampled_from("abc"), _WORK, min_size=1))
    hourly = gain(*(draw(st.floats(-100, 500)) for _ in range(3)))
    return scenario_with(works, **draw(_APPRAISAL)), {"peak": hourly}
