from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from crossline.inputs.scenario.study import PAPER_CASE
from crossline.model.assignment.evaluator import Evaluator
from crossline.model.assignment.outcome import assess
from crossline.search import tuning
from crossline.search.archive import Scored
from crossline.search.cpso import logistic, run_cpso
from crossline.search.memory import Memory
from crossline.search.scope import Scope
from crossline.search.solve import solve
from crossline.search.space import PlanSpace
from tests.support import problem_of


@pytest.fixture(scope="module")
def problem():
    return problem_of(PAPER_CASE, {"search.solver": "cpso", "search.iterations": 15})


@pytest.mark.parametrize("form", ["improved", "plain"])
def test_a_seed_gives_the_same_search_on_any_thread(problem, form):
    seeded = [problem.varied({"search.seed": seed, "search.form": form}) for seed in (1, 2, 1, 1)]
    with ThreadPoolExecutor(3) as pool:
        first, other, *again = pool.map(solve, seeded)
    for solution in (*again, solve(seeded[0])):
        assert (solution.plans, solution.convergence) == (first.plans, first.convergence)
    assert other.convergence != first.convergence


def test_no_plan_is_assigned_twice_and_each_is_counted(problem):
    assigned = []

    class Counting(Evaluator):
        def evaluate(self, batch):
            assigned.extend(map(tuple, np.hstack(batch)))
            return super().evaluate(batch)

    space = PlanSpace(problem)
    steps = run_cpso(Counting(problem), space, problem.scenario.search)
    assert steps[-1].evaluations == len(assigned) == len(set(assigned)) <= 1500


def test_the_swarm_reaches_the_exact_front_of_the_paper_case():
    assert solve(problem_of(PAPER_CASE)).cpso_hypervolume_ratio >= 0.995


def test_the_convergence_record_never_gets_worse(problem):
    record = solve(problem).convergence
    assert [step.iteration for step in record] == list(range(1, 16))
    volumes = [step.hypervolume for step in record]
    assert volumes == sorted(volumes)
    assert volumes[0] < volumes[-1]


def test_patience_stops_a_search_that_has_stalled(small_y):
    overrides = {"search.iterations": 500, "search.patience": 5}
    assert 5 < len(solve(problem_of(small_y, overrides)).convergence) < 100


@pytest.mark.parametrize("solver", ["auto", "cpso", "exact"])
def test_with_nothing_feasible_the_nearest_plans_are_kept(small_y, solver):
    problem = problem_of(small_y, {"train.capacity": 10, "search.solver": solver})
    outcomes = assess(problem, solve(problem).plans)
    assert len(outcomes) == 5
    assert all("max_load_factor" in outcome.violations for outcome in outcomes)


def test_with_nothing_to_vary_one_plan_is_remembered():
    none = Scored(np.empty((0, 0), int), np.empty((0, 2)), np.empty(0))
    memory = Memory(lambda genes: Scored(genes, np.ones((len(genes), 2)), np.zeros(1)), none)
    assert memory.recall(np.empty((3, 0), int)).tolist() == [0, 0, 0]
    assert len(memory) == 1


def test_chaotic_sequences_follow_the_logistic_map_and_start_afresh():
    x = logistic(np.random.default_rng(0), 8, 1, length=4)[:, 0]
    assert (
        np.isclose(x[1:], 4 * x[:-1] * (1 - x[:-1])).tolist() == [True] * 3 + [False] + [True] * 3
    )


def test_a_search_among_optional_services_starts_from_today_s_plan(ring):
    today = {"ring": 11, "red": 12, "airport": 4, "blue": 14, "coast": 0, "through": 10}
    search = {"search.solver": "cpso", "search.iterations": 1, "search.particles": 2}
    problem = problem_of(ring, search | {"services.through.optional": True, "current_plan": today})
    assert not assess(problem, [problem.today])[0].violations
    assert problem.today in solve(problem).plans


def test_a_search_keeps_what_it_starts_from(problem):
    front = solve(problem).plans
    brief = problem.varied({"search.iterations": 1, "search.particles": 2})
    assert solve(brief, starts=front).plans == front
    without = solve(brief, Scope.of(problem.network, through=False), front).plans
    assert {name for plan in without for name in plan.frequencies} == {"sr", "urt"}


def test_a_search_that_is_given_starts_ends_when_it_stalls(small_y):
    problem = problem_of(small_y, {"search.solver": "cpso", "search.iterations": 40})
    first = solve(problem)
    assert len(first.convergence) == 40
    assert len(solve(problem, starts=first.plans).convergence) == tuning.STALL + 1


def test_a_scope_that_admits_nothing_gives_no_plan(problem):
    through = frozenset({"through"})
    assert solve(problem, Scope(through, frozenset({through}))).plans == []
