import pytest

from benchmarks.explore import list_every_plan
from crossline.decisions.exploring import ranking
from crossline.decisions.exploring.links import links_to_explore
from crossline.decisions.exploring.table import options_table
from crossline.inputs.demand.ridership import hourly_demand, read_ridership
from crossline.inputs.scenario.study import load_study
from crossline.model.assignment.outcome import assess
from crossline.network.plan import make_plan
from crossline.network.plan_text import parse_frequencies, parse_skips
from crossline.outputs.wording.through_options import ranking_grid, ranking_note, ranking_notes
from schemas.errors import InputError
from tests.support import problem_of, replace_in


def rank(scenario, overrides=None):
    study = load_study(scenario, overrides, designed=False)
    demand = hourly_demand(read_ridership(study), study.scenario)
    return ranking.rank_connections(study, demand, ["peak"], links_to_explore(study, ""))[0]


def table(scenario, overrides=None):
    return options_table(load_study(scenario, overrides).scenario, [rank(scenario, overrides)])


@pytest.mark.parametrize("in_full", [0, 2])
@pytest.mark.parametrize(
    "overrides", [{}, {"costs.per_train_km": 40}, {"limits.max_load_factor": 0.5}]
)
def test_the_ranking_is_that_of_listing_every_plan(two_branches, overrides, in_full, monkeypatch):
    monkeypatch.setattr(ranking, "IN_FULL", in_full)
    options, whole = rank(two_branches, overrides).options, problem_of(two_branches, overrides)
    names, savings = zip(*(list_every_plan(whole, o) for o in options), strict=True)
    assert tuple(option.best.route.name for option in options) == names
    assert [option.best.net_saving for option in options] == pytest.approx(sorted(savings)[::-1])
    assert sum(option.searched_in_full for option in options) == in_full


def test_a_stored_row_can_be_checked_by_judging_its_two_plans(two_branches):
    design = {"connections": [{"station": "B", "lines": ["suburb", "metro"]}], "skip_stops": True}
    (row,) = table(two_branches, {"design": design}).to_dicts()
    replace_in(two_branches, "  through: {from: S, to: D, skip_stops: true}\n", "")
    problem = problem_of(two_branches, {"design": design})
    plans = [
        make_plan(
            problem.network,
            parse_frequencies(row[f"plan_{side}"], ""),
            parse_skips(row[f"skips_{side}"], "ABCDES", ""),
            problem.today,
        )
        for side in ("with", "without")
    ]
    through, without = assess(problem, plans)
    assert (through.feasible, without.feasible) == (True, True)
    assert "".join(row["route"]) == {"S-D via B": "SBCD", "D-S via B": "DCBS"}[row["service"]]
    assert row["net_saving"] == pytest.approx(without.net_cost - through.net_cost)
    assert sum(row["revenue_changes"]) == pytest.approx(through.fares - without.fares)
    assert row["saving"] == pytest.approx(without.total_cost - through.total_cost)
    assert row["changes_avoided"] == pytest.approx(without.transfers - through.transfers)
    assert row["fleet"] == through.services[row["service"]].fleet
    assert through.services["spur"].trains_per_hour == 4


def test_a_connection_with_no_service_comes_last_and_says_why(two_branches):
    train = {"trains.dual": {"lines": ["metro", "spur"]}, "design.train": "dual"}
    options = table(two_branches, train)
    assert options.select("rank", "station", "candidates").rows() == [(1, "D", 2), (2, "B", 0)]
    assert len(ranking_grid(options, "EUR")[1]) == 1
    assert any(note.startswith("B (metro/suburb): Every") for note in ranking_notes(options))

    none_to_spare = table(two_branches, train | {"trains.dual.available": 0})
    assert none_to_spare["service"].count() == 0
    assert "keeps to the limits" in ranking_note(none_to_spare, "EUR")


def test_the_cheapest_plan_without_stands_in_for_today(small_y):
    found = rank(small_y, {"current_plan": None})
    assert "no current_plan" in found.warnings[0]
    assert found.options[0].best.net_saving == pytest.approx(
        rank(small_y).options[0].best.net_saving
    )
    with pytest.raises(InputError, match="Add current_plan"):
        rank(small_y, {"current_plan": None, "train.capacity": 10})


def test_trips_that_today_cannot_carry_are_left_out_with_a_warning(two_branches):
    found = rank(two_branches, {"current_plan.spur": 0})
    assert "no path for 150.0 trips" in found.warnings[0]
    assert found.options[0].best.without.outcome.feasible
