import numpy as np
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from crossline.inputs.demand.changes import pair_up
from crossline.inputs.demand.crossing import cannot_tell
from crossline.inputs.demand.provenance import rests_on_estimate, stored_demand
from crossline.inputs.demand.quality import validate_ridership
from crossline.inputs.scenario.study import load_study
from crossline.model.assignment.problem import Problem
from crossline.outputs.results.stored import StoredRun
from schemas.errors import InputError
from tests.crossline.ridership_support import read, trips
from tests.support import plan_without_prefect, problem_of

HEADER = "origin,destination,trips\n"
DEMAND = [{"path": f"{name}.csv", "operator": name} for name in ("suburb", "metro")]
CHANGE = {"station": "B", "from": "suburb", "to": "metro"}


@pytest.fixture
def split(small_y):
    (small_y.parent / "suburb.csv").write_text(HEADER + "S,B,400\nB,S,100\n")
    (small_y.parent / "metro.csv").write_text(HEADER + "B,D,300\nB,C,100\nD,B,200\nA,D,50\nC,A,5\n")
    return small_y


def joined(scenario, *changes, **keys):
    changes = [CHANGE | change for change in changes]
    return read(scenario, {}, demand=DEMAND, joins={"changes": changes}, **keys)


def test_a_share_goes_on_in_proportion_and_the_same_share_comes_back(split):
    ridership = joined(split, {"share": 0.5})
    assert trips(ridership) == pytest.approx(
        {("S", "D"): 150, ("S", "C"): 50, ("S", "B"): 200, ("B", "D"): 150, ("B", "C"): 50}
        | {("D", "S"): 50, ("B", "S"): 50, ("D", "B"): 150, ("A", "D"): 50, ("C", "A"): 5}
    )
    assert ridership.warnings == ()
    assert ridership.uncounted["joined"].sum() == pytest.approx(250)


def test_the_way_back_may_have_an_entry_of_its_own(split):
    found = trips(joined(split, {"passengers": 80}))
    assert (found["S", "D"], found["D", "S"]) == pytest.approx((60, 80))
    found = trips(
        joined(split, {"passengers": 80}, {"from": "metro", "to": "suburb", "share": 0.1})
    )
    assert (found["S", "D"], found["D", "S"]) == pytest.approx((60, 20))


def test_more_than_either_side_has_is_capped_with_a_warning(split):
    ridership = joined(split, {"passengers": 150})
    assert trips(ridership)["D", "S"] == pytest.approx(100)
    (warning,) = ridership.warnings
    assert "only 100 leave B with suburb. It was capped at 100" in warning


def test_no_journey_doubles_back(split):
    (split.parent / "walks.csv").write_text("from,to,walk_min\nS,A,5\n")
    (split.parent / "metro.csv").write_text(HEADER + "A,B,100\nA,D,100\n")
    (split.parent / "suburb.csv").write_text(HEADER + "B,S,100\n")
    ridership = joined(split, {"station": "S", "to_station": "A", "share": 1}, walks="walks.csv")
    assert trips(ridership) == {("A", "B"): 100, ("A", "D"): 100, ("B", "S"): 100}
    assert "would double back" in ridership.warnings[0]


def test_dated_tables_are_joined_day_by_day(split):
    rows = "date,period," + HEADER + "2025-03-03,peak,S,B,100\n2025-03-04,peak,S,B,300\n"
    (split.parent / "suburb.csv").write_text(rows)
    counts = joined(split, {"share": 0.4}).counts.filter(origin="S", destination="D")
    assert counts["trips"].to_list() == pytest.approx([30, 90])


def test_the_suite_fails_if_a_total_is_not_kept(split):
    ridership, study = joined(split, {"share": 0.5}), load_study(split)
    at_b = ridership.kept.filter(source="metro", station="B", measure="entries")
    assert at_b["given", "kept"].row(0) == pytest.approx((400, 400))
    assert validate_ridership(study, ridership)["success"].all()
    object.__setattr__(ridership, "kept", ridership.kept.with_columns(pl.col("kept") * 0.99))
    failed = validate_ridership(study, ridership).filter(~pl.col("success"))
    assert failed["expectation"].to_list() == ["totals_kept"]


@given(
    arrays(float, 4, elements=st.integers(1, 1000)),
    arrays(float, 3, elements=st.integers(1, 1000)),
    arrays(bool, (4, 3)),
    st.integers(1, 3000),
)
def test_no_trip_is_used_twice(arrivals, departures, sensible, wanted):
    journeys = pair_up(arrivals, departures, sensible, wanted)
    assert (journeys.sum(axis=1) <= arrivals * (1 + 1e-9)).all()
    assert (journeys.sum(axis=0) <= departures * (1 + 1e-9)).all()
    assert not journeys[~sensible].any()
    assert journeys.sum() <= wanted * (1 + 1e-9)
    everyone = pair_up(arrivals, departures, np.ones((4, 3)), wanted)
    assert everyone.sum() == pytest.approx(min(wanted, arrivals.sum(), departures.sum()))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"station": "C"}, "suburb does not serve 'C'. To change between .* use station: B"),
        ({"to": "metor"}, "'metor', which is no operator of the scenario. Did you mean 'metro'"),
        ({"station": "S", "to_station": "A"}, "no walk between 'S' and 'A'"),
        ({"period": "night"}, "'night', which is no period"),
        ({"passengers": 5}, "either share"),
    ],
)
def test_a_change_that_cannot_be_meant_is_refused(split, change, message):
    with pytest.raises(InputError, match=message):
        joined(split, {"share": 0.5} | change)


@pytest.mark.parametrize(
    ("operator", "message"),
    [("tram", "'tram', which is no operator"), ("suburb", "which suburb does not serve")],
)
def test_a_files_operator_must_serve_it(split, operator, message):
    with pytest.raises(InputError, match=message):
        read(split, {"metro.csv": None}, entry={"operator": operator})


@pytest.mark.parametrize(
    ("keys", "reason"),
    [
        ({"demand": DEMAND}, "No trip crosses between suburb and metro at B"),
        ({"demand": ["suburb.csv", "metro.csv"]}, "joins.changes"),
        ({"demand": ["metro.csv"]}, "no trips on suburb"),
        ({"demand": DEMAND, "joins.changes": [CHANGE | {"share": 0}]}, None),
        ({"demand": ["od.csv"]}, None),
    ],
)
def test_split_ridership_cannot_tell_until_it_says_who_changes(split, keys, reason):
    problem = problem_of(split, keys)
    given = problem.scenario, problem.network.railway, problem.demand, "peak"
    told = cannot_tell(*given, ["suburb", "metro"])
    assert reason in told if reason else told is None


def test_a_change_that_joins_nobody_is_no_answer(split):
    (split.parent / "metro.csv").write_text(HEADER + "A,D,100\n")
    change = {"from": "metro", "to": "suburb", "share": 0.5}
    assert "joins.changes.0 joins nobody" in joined(split, change).warnings[0]
    problem = problem_of(split, {"demand": DEMAND, "joins.changes": [CHANGE | change]})
    given = problem.scenario, problem.network.railway, problem.demand, "peak"
    assert "joined nobody here" in cannot_tell(*given, ["suburb", "metro"])


def test_the_only_source_of_a_line_is_never_skipped(split):
    (split.parent / "suburb.csv").write_text(HEADER + "S,Nowhere,400\n")
    with pytest.raises(InputError, match=r"Without suburb\.csv, no file has trips at .* suburb"):
        read(split, {"suburb.csv": None, "metro.csv": None}, quality={"on_bad_file": "skip"})


def test_sensitivity_varies_how_many_change(split):
    keys = {"demand": DEMAND, "joins.changes": [CHANGE | {"share": 0.5}]}
    tables = plan_without_prefect(
        split, keys | {"sensitivity": {"joins.changes.0.share": [0.1, 1]}}
    )
    run, key = StoredRun(tables), "joins.changes.0.share"
    assert "change at B" in rests_on_estimate(run.scenario, tables["od_demand"])
    little, much = tables["sensitivity_verdicts"].sort("case_id")["net_saving"]
    assert little < tables["through_verdicts"]["net_saving"].item() < much
    alone = problem_of(split, keys | {"joins.changes": [CHANGE | {"share": 0.1}]})
    stored = Problem.build(run.scenario, run.network, stored_demand(tables, "peak"), "peak")
    assert stored.varied({key: 0.1}).demand == pytest.approx(alone.demand)
