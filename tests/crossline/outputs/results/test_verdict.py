import polars as pl
import pytest

from crossline.decisions.planning import timetabling
from crossline.decisions.planning.fronts import merge
from crossline.inputs.scenario.study import PAPER_CASE
from crossline.operations.timetable.result import Timetable
from crossline.operations.timetable.solve import make_timetable
from crossline.outputs.report.page import render_report
from crossline.outputs.results.stored import StoredRun
from crossline.outputs.wording.cautions import cautions
from crossline.outputs.wording.notes import changes_note, recommendation_note
from crossline.outputs.wording.summary import plans_grid
from crossline.outputs.wording.verdict import verdict
from schemas.suites.results import RESULT_SUITE
from schemas.suites.validation import validate
from tests.support import plan_without_prefect


def said(scenario, overrides, **options):
    return " ".join(
        verdict(StoredRun(plan_without_prefect(scenario, overrides, **options)), "peak")
    )


@pytest.fixture(scope="module")
def paper_run():
    return StoredRun(
        plan_without_prefect(PAPER_CASE, {"sensitivity": {}, "search.solver": "exact"})
    )


def test_on_the_paper_case_through_running_does_not_pay(paper_run):
    text = " ".join(verdict(paper_run, "am_peak"))
    assert text.startswith("Run 17 trains an hour on urt and 11 on sr.")
    assert "Against today's plan: SDCMI 17.1% lower" in text
    assert "Through running does not pay" in text
    assert "Through trains do reach the lowest SDCMI." in text
    assert "The front is certified" in text


def test_the_table_has_today_the_alternative_the_picks_and_the_recommendation(paper_run):
    header, rows = plans_grid(paper_run, "am_peak")
    assert header == ["Plan", "urt", "sr", "through", "Stops", "SDCMI", "Cost CNY/h", "Fleet"]
    assert rows[0] == ["Today", "20", "12", "-", "all", "0.4708", "1,824,734", "40"]
    assert [row[0] for row in rows[1:]] == [
        "No through trains",
        "Lowest cost, no through",
        "Lowest SDCMI, through",
        "Balanced, through",
        "Lowest cost, through",
        "Recommended",
    ]


def test_picks_that_fail_the_other_model_or_have_no_timetable_get_a_caution(paper_run):
    text = " ".join(cautions(paper_run, "am_peak"))
    assert "would break the highest load factor under the other passenger model" in text
    assert "'Lowest cost, through' has no timetable" in text
    status = paper_run.tables["timetable_status"]
    checked = status.filter(status="checked").select("case_id", "plan_id").rows()
    substitutes = status.filter(pl.col("status") != "checked").select("^substitute_.*$").rows()
    assert substitutes
    assert set(substitutes) <= set(checked)


def test_a_recommendation_without_a_timetable_gives_way_to_the_nearest_with_one(
    small_y, monkeypatch
):
    usual = StoredRun(plan_without_prefect(small_y))
    first = usual.pick("peak", "recommended")

    def refusing_the_first(network, scenario, plan, brief):
        if plan == usual.plan(first):
            return Timetable("impossible", reason="It does not fit.", section=("B", "C"))
        return make_timetable(network, scenario, plan, brief)

    monkeypatch.setattr(timetabling, "make_timetable", refusing_the_first)
    run = StoredRun(plan_without_prefect(small_y))
    chosen = run.pick("peak", "recommended")
    front = list(merge(*reversed(run.sides("peak"))))
    places = [front.index((plan["case_id"], plan["plan_id"])) for plan in (first, chosen)]
    assert abs(places[0] - places[1]) == 1
    status = run.rows("timetable_status", first)
    assert status["from_station", "substitute_plan_id"].rows() == [("B", chosen["plan_id"])]
    assert run.rows("timetable_status", chosen)["status"].to_list() == ["checked"]
    assert "It stands in for" in verdict(run, "peak")[-1]


def test_a_long_interchange_makes_through_running_pay(small_y):
    assert "Through running pays" in said(
        small_y, {"choice.transfer_walk_min": 20, "services.suburb.optional": True}
    )


def test_nothing_feasible_is_said_in_a_sentence(small_y):
    assert said(small_y, {"train.capacity": 10}).startswith(
        "No plan is feasible, so nothing is recommended. The nearest breaks"
    )


def test_a_base_only_run_makes_no_claim_for_through_running(small_y):
    assert "were not searched" in said(small_y, {}, base_only=True)


def test_notes_say_what_changed_and_keep_names_as_text(small_y, small_run):
    run = StoredRun(plan_without_prefect(small_y, {"name": "<b>|x", "train.capacity": 200}))
    assert "| train.capacity | 100.0 | 200.0 |" in changes_note(
        run, [(StoredRun(small_run), ["peak"])]
    )
    assert "The same plan" in changes_note(run, [(run, ["peak"])])
    assert recommendation_note(run, {}).startswith("# &#60;b&#62;&#124;x")


@pytest.mark.parametrize(
    "overrides",
    [
        {"services": {"through": {"from": "S", "to": "D"}}, "current_plan": {"through": 0}},
        {"services": {"metro": {"from": "A", "to": "D"}}, "current_plan": None},
        {"limits.min_frequency": 120},
        {"choice.max_transfers": 0, "services.through.optional": True},
        {"sensitivity": {"services.through.skip_stops": [False], "choice.fares_by": ["line"]}},
    ],
)
def test_an_awkward_scenario_still_gives_valid_tables_and_a_verdict(small_y, overrides):
    tables = plan_without_prefect(small_y, overrides)
    assert validate(RESULT_SUITE, tables)["success"].all()
    run = StoredRun(tables)
    assert verdict(run, "peak")[0].startswith("Run" if run.pick("peak", "recommended") else "No ")


def test_a_run_says_so_if_no_plan_is_as_good_as_todays(small_y):
    overloaded = {"current_plan": {"metro": 3, "suburb": 3}, "costs.per_train_km": 500}
    text = said(small_y, overloaded | {"recommend": "no_worse_than_today"})
    assert "no plan is as good as today's" in text


def test_todays_plan_stays_if_nothing_matches_it(small_y):
    lean = {"current_plan": {"metro": 10, "suburb": 4}, "costs.per_train_km": 500}
    tables = plan_without_prefect(small_y, lean | {"recommend": "no_worse_than_today"}, True)
    assert validate(RESULT_SUITE, tables)["success"].all()
    run = StoredRun(tables)
    assert run.pick("peak", "recommended")["variant"] == "current"
    assert verdict(run, "peak")[1].startswith("That is today's plan")
    assert "That is today" in render_report(run)
