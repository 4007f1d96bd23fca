from dataclasses import replace

import pytest

from crossline.decisions.planning.case_cache import case_key, dump_solved, load_solved
from crossline.decisions.planning.cases import Case, list_cases, solve_case
from crossline.search.solve import Solution
from tests.support import problem_of, replace_in

BASE = Case("peak", "base")


def test_the_key_changes_with_whatever_changes_the_plans(small_y):
    problem = problem_of(small_y)
    keys = [case_key(problem, case) for case in list_cases(problem, ["peak"])]
    keys.append(case_key(problem.varied({"search.seed": 1}), BASE))
    keys.append(case_key(replace(problem, demand=problem.demand * 1.001), BASE))
    replace_in(small_y.parent / "stations.csv", "metro,C,30", "metro,C,31")
    keys.append(case_key(problem_of(small_y), BASE))
    walks = small_y.parent / "walks.csv"
    for minutes in (3, 4):
        walks.write_text(f"station,from_line,to_line,walk_min\nB,metro,suburb,{minutes}\n")
        keys.append(case_key(problem_of(small_y, {"interchanges": walks.name}), BASE))
    for change in (
        {"current_plan.metro": 13},
        {"periods.peak.current_plan": {"metro": 14}},
        {"trains.long.capacity": 200},
        {"lines.metro.line_capacity": 15},
    ):
        keys.append(case_key(problem_of(small_y, change), BASE))
    assert len(set(keys)) == len(keys) == 13


def test_the_key_ignores_names(small_y):
    renamed = problem_of(small_y, {"name": "other", "currency": "GBP"})
    assert case_key(renamed, Case("later", "base")) == case_key(problem_of(small_y), BASE)


def test_a_solution_comes_back_whole_and_a_damaged_one_not_at_all(small_y):
    solution = solve_case(problem_of(small_y), BASE)
    assert load_solved(Solution, dump_solved(solution)) == solution
    assert load_solved(Solution, dump_solved(solution)[:-9]) is None


@pytest.mark.parametrize(
    ("variant", "change"),
    [
        ("balanced_headway", {"services.through.skip_stops": False}),
        ("no_through", {"services.through.through": False}),
    ],
)
def test_a_case_that_asks_what_base_asks_shares_its_search(ring, variant, change):
    search = {"search.solver": "cpso", "search.iterations": 5}
    cases = Case("am_peak", "base"), Case("am_peak", variant)
    differing, same = problem_of(ring, search), problem_of(ring, search | change)
    assert len({case_key(differing, case) for case in cases}) == 2
    assert len({case_key(same, case) for case in cases}) == 1
    assert solve_case(same, cases[0]).plans == solve_case(same, cases[1]).plans
