from dataclasses import replace

import pytest

from crossline.decisions.planning.case_cache import dump_solved, load_solved, problem_key
from crossline.decisions.planning.cases import Case
from crossline.decisions.planning.solving import Solver, solve_case
from crossline.decisions.planning.workers import Workers
from crossline.search.solve import Solution
from tests.support import problem_of, replace_in

BASE = Case("peak", "base")


def test_the_key_changes_with_whatever_changes_the_plans(small_y):
    problem = problem_of(small_y)
    keys = [
        problem_key(problem),
        problem_key(problem.varied({"limits.headway_policy": "balanced"})),
    ]
    keys.append(problem_key(problem.varied({"search.seed": 1})))
    keys.append(problem_key(replace(problem, demand=problem.demand * 1.001)))
    replace_in(small_y.parent / "stations.csv", "metro,C,30", "metro,C,31")
    keys.append(problem_key(problem_of(small_y)))
    walks = small_y.parent / "walks.csv"
    for minutes in (3, 4):
        walks.write_text(f"station,from_line,to_line,walk_min\nB,metro,suburb,{minutes}\n")
        keys.append(problem_key(problem_of(small_y, {"interchanges": walks.name})))
    for change in (
        {"current_plan.metro": 13},
        {"periods.peak.current_plan": {"metro": 14}},
        {"trains.long.capacity": 200},
        {"lines.metro.line_capacity": 15},
    ):
        keys.append(problem_key(problem_of(small_y, change)))
    assert len(set(keys)) == len(keys) == 11


def test_the_key_ignores_names(small_y):
    renamed = problem_of(small_y, {"name": "other", "currency": "GBP"})
    assert problem_key(renamed) == problem_key(problem_of(small_y))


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
    differing, same = (
        Solver({"am_peak": problem_of(ring, search | each)}, Workers(), cases)
        for each in ({}, change)
    )
    for solver in (differing, same):
        solver.search(cases)
    assert differing.solutions[cases[1]].seconds > 0
    assert same.solutions[cases[1]] == replace(same.solutions[cases[0]], seconds=0)


def test_a_varied_demand_is_known_by_its_trips_and_not_by_its_factor(small_y):
    whole = problem_of(small_y)
    halved = whole.varied({"demand_factor": 0.5})
    doubled_files = replace(halved, demand=whole.demand)
    assert problem_key(halved) != problem_key(doubled_files) == problem_key(whole)


def test_only_plans_of_best_value_depend_on_the_elasticity(small_y):
    def keys(rule):
        asked = ({"recommend": rule, "appraisal.elasticity": e} for e in (0, -1))
        return {problem_key(problem_of(small_y, each), valuing=True) for each in asked}

    assert (len(keys("min_cost")), len(keys("best_value"))) == (1, 2)
