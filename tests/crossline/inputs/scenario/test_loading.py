import pytest

from crossline.inputs.scenario.loading import load_scenario
from crossline.inputs.scenario.overrides import parse_overrides
from schemas.errors import InputError
from tests.support import replace_in


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        (
            "limits.max_load_facter=1",
            "unknown key 'limits.max_load_facter'. Did you mean 'max_load_factor'",
        ),
        ("services.metro.form=A", "unknown key 'services.metro.form'. Did you mean 'from'"),
        ("demand=[{path: od.csv, shet: x}]", "unknown key 'demand.0.shet'. Did you mean 'sheet'"),
        ("zzz=1", "unknown key 'zzz'. Use one of: name, "),
        ("train.capacity=-5", "train.capacity is '-5'; use a number above 0"),
        ("train.capacity=1,460", "train.capacity is '1,460'; use a number, with a point"),
        ("train.capacity=nan", "train.capacity is 'nan'; use a finite number"),
        ("train={}", "train.capacity is missing"),
        ("limits.headway_policy=even", "'even'; use 'unbalanced', 'balanced' or 'overtaking'"),
        ("limits.min_load_factor=2", r"min_load_factor \(2\) is above max_load_factor \(1\)"),
        ("periods.peak.end=9am", "periods.peak.end is '9am'; write a time of day as HH:MM"),
        ("periods.peak.end=8:00", "starts and ends at 08:00"),
        ("days={from: 2025-02-01, to: 2025-01-01}", "swap them"),
        ("timezone=Mars/Olympus", "use an IANA time zone"),
        ("current_plan.metor=3", "current_plan names 'metor'.*Did you mean 'metro'"),
        ("services.through.fare=suburbs", "services.through.fare names 'suburbs'"),
        (
            "sensitivity.costs.value_of_tiem=[1]",
            "under sensitivity: .*Did you mean 'value_of_time'",
        ),
        ("sensitivity.costs.value_of_time=[0]", "under sensitivity: costs.value_of_time is '0'"),
        ("sensitivity.days.last=[1]", "sensitivity cannot vary 'days.last'"),
        ("name.first=x", "name has no keys"),
        ("nonsense", "is not KEY=VALUE"),
    ],
)
def test_a_fault_is_named_with_its_mend(small_y, setting, message):
    with pytest.raises(InputError, match=message):
        load_scenario(small_y, parse_overrides([setting]))


def test_a_misspelt_required_key_is_one_fault_not_two(small_y):
    replace_in(small_y, "capacity: 100", "capasity: 100")
    with pytest.raises(InputError) as error:
        load_scenario(small_y)
    assert str(error.value).splitlines() == [
        f"{small_y}: unknown key 'train.capasity'. Did you mean 'capacity'?"
    ]


def test_names_and_times_stay_as_written(small_y):
    settings = ["services.metro={from: 01, to: NO}", "periods.peak={start: 23:30, end: 1:00}"]
    scenario = load_scenario(small_y, parse_overrides(settings))
    assert (scenario.services["metro"].start, scenario.services["metro"].end) == ("01", "NO")
    assert scenario.periods["peak"].minutes == 90


def test_sensitivity_values_take_their_key_s_type_once_each(small_y):
    setting = "sensitivity={costs.per_stop: [1, 1.0, 2], limits.headway_policy: balanced}"
    assert load_scenario(small_y, parse_overrides([setting])).sensitivity == {
        "costs.per_stop": [1.0, 2.0],
        "limits.headway_policy": ["balanced"],
    }


def test_an_override_leaves_a_block_s_anchored_twin_alone(small_y):
    replace_in(small_y, "metro: {speed", "metro: &same {speed")
    replace_in(small_y, "{speed_kmh: 108, base_fare: 2, fare_per_km: 0.2}", "*same")
    lines = load_scenario(small_y, {"lines.suburb.speed_kmh": 90}).lines
    assert (lines["metro"].speed_kmh, lines["suburb"].speed_kmh) == (72, 90)
