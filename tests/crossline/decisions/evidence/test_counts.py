import pytest
from pytest import approx

from crossline.inputs.scenario.study import load_study
from crossline.outputs.results.stored import StoredRun
from crossline.outputs.wording.cautions import cautions
from crossline.outputs.wording.verdict import verdict
from schemas.errors import InputError
from schemas.suites.counts import count_suite
from schemas.suites.validation import validate
from tests.support import plan_without_prefect

HEADER = "from,to,period,passengers,line\n"


def with_counts(scenario, text, **overrides):
    (scenario.parent / "counts.csv").write_text(text, encoding="utf-8")
    return scenario, {"counts": ["counts.csv"], **overrides}


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("Quary,Mill,am_peak,5,", "row 2: 'Quary' is not in the stations file. Did you mean 'Qua"),
        ("Mill,Northgate,am_peak,5,", "ambiguous, as the lines 'blue' and 'coast' each have one"),
        ("Mill,Northgate,am_peak,5,red", "on a line 'red'. Use one of: blue, coast"),
        ("Quarry,Airport,am_peak,5,", "'Quarry' and 'Airport' are not neighbours"),
        ("Mill,Mill,am_peak,5,", "from 'Mill' to itself"),
        ("Mill,,am_peak,5,", "to is empty"),
        ("Mill,Northgate,am_peek,5,blue", "no period for. Did you mean 'am_peak'"),
        ("Mill,Northgate,am_peak,-5,blue", "passengers is '-5'. Use a number"),
        ("Mill,Northgate,am_peak,many,blue", "passengers is 'many'"),
        ("Mill,Northgate,am_peak,,blue", "has no counts"),
        ("Mill,Northgate,am_peak,0,blue", "All the counts for am_peak are 0"),
        ("Mill,Northgate,am_peak,5,blue\nMill,Northgate,am_peak,6,blue", "row 3 .* after .* row 2"),
    ],
)
def test_a_faulty_count_is_refused_as_the_scenario_is_read(ring, rows, message):
    with pytest.raises(InputError, match=message):
        load_study(*with_counts(ring, f"{HEADER}{rows}\n"))


def test_counts_need_todays_plan(small_y):
    with pytest.raises(InputError, match="counts for peak, but no today's plan"):
        load_study(*with_counts(small_y, f"{HEADER}A,B,peak,5,\n", current_plan=None))


def test_a_spreadsheets_counts_are_read_and_what_is_left_out_is_told(small_y):
    (small_y.parent / "aliases.csv").write_text("alias,station\nSuburb End,S\n")
    text = (
        "Survey of May\nLine;From Station;To Station;Period;Load\n"
        "Metro;a;B;Peak;1.234,5\n;Suburb End;B;peak;400\n"
        ";B;S;peak;-\n;A;B;night;7\n;Total;;;1.641,5\n"
    )
    study = load_study(*with_counts(small_y, text, aliases="aliases.csv"))
    assert study.counts.rows() == [
        ("peak", "metro", "A", "B", 1234.5),
        ("peak", "suburb", "S", "B", 400),
    ]
    assert "'night'" in study.warnings[0]
    assert "1 row with no count, such as row 5" in study.warnings[1]


def test_a_table_without_periods_needs_one_named_if_there_are_several(small_y):
    late = {"periods.late": {"start": "20:00", "end": "21:00"}}
    scenario, overrides = with_counts(small_y, "from,to,passengers\nA,B,5\n", **late)
    with pytest.raises(InputError, match="no column 'period'"):
        load_study(scenario, overrides)
    study = load_study(scenario, late | {"counts": [{"path": "counts.csv", "period": "late"}]})
    assert study.counts["period"].to_list() == ["late"]


def test_a_run_checks_todays_demand_by_the_hour_and_warns_of_a_poor_fit(small_y):
    changes = {"demand_factor": 1.5, "periods.peak.end": "10:00"}
    counts = f"{HEADER}B,C,peak,800,\nC,B,peak,200,\n"
    tables = plan_without_prefect(*with_counts(small_y, counts, **changes), base_only=True)
    assert tables["load_checks"].drop("run_id").rows() == [
        ("peak", "metro", "B", "C", 400, approx(500)),
        ("peak", "metro", "C", "B", 100, approx(100)),
    ]
    run = StoredRun(tables)
    assert "20.0% off the 2 counts" in verdict(run, "peak")[-1]
    assert "1.20 times the counts" in cautions(run, "peak")[0]
    assert [validate(count_suite(most), tables)["success"][0] for most in (0.19, 0.21)] == [
        False,
        True,
    ]
