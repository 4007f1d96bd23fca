"""Whether the answer depends on the seed: on London, and on generated networks with works."""

from collections import Counter
from itertools import product

import numpy as np

from benchmarks.common import LONDON, problems_of, table
from benchmarks.networks import works_problem
from crossline.decisions.appraisal.options import Works, list_options, option_name
from crossline.decisions.appraisal.valuing import Hour
from crossline.decisions.appraisal.worth import Worth, best_option
from crossline.decisions.planning.cases import list_cases
from crossline.decisions.planning.deciding import Decision
from crossline.decisions.planning.findings import single_steps
from crossline.decisions.planning.pipeline import reach_decision
from crossline.decisions.planning.solving import Solver
from crossline.decisions.planning.workers import Workers
from crossline.inputs.scenario.study import EXAMPLES
from crossline.model.assignment.constraints import CONSTRAINTS
from crossline.model.assignment.evaluator import Evaluator
from crossline.model.assignment.operation import Operation
from crossline.model.assignment.outcome import assess
from crossline.model.assignment.problem import Problem
from crossline.model.forecast.forecaster import Forecaster
from crossline.model.forecast.gains import total_gain
from crossline.network.plan import Plan
from crossline.operations.timetable.solve import make_timetable
from crossline.search.scope import Scope
from crossline.search.space import PlanSpace

UNSEEN = range(1000, 1005)
"""These networks played no part in tuning."""


def run() -> str:
    return f"{generated()}\n\n{best_value()}\n\n{london()}"


def best_value() -> str:
    """On crosstown and three generated networks, over every option and period."""
    studies = {"crosstown": list(problems_of(EXAMPLES / "crosstown/scenario.yaml").values())}
    for number in UNSEEN[:3]:
        responding = {"recommend": "best_value", "appraisal.elasticity": -1.1}
        responding["current_plan"] = dict.fromkeys(("metro", "north", "south"), 6)
        studies[f"generated {number}"] = [works_problem(number).varied(responding)]
    rows = []
    for name, periods in studies.items():
        steps = [
            best_single_step(problem, option.plans[problem.period].plan, option.worth.works)
            for option in decision_of(*periods).appraised.options
            for problem in periods
        ]
        rows.append((name, len(steps), f"{max(steps):.2%}"))
    return table(("network", "plans", "most that one step gains more"), rows)


def best_single_step(problem: Problem, plan: Plan, works: Works) -> float:
    """What a train or a stop more or fewer gains at most, as a share of the plan's own gain.

    The step must keep the limits and the works in use, and have a timetable.
    """
    network, forecaster = problem.network, Forecaster(problem)
    scope = Scope.of(network, None, works, network.works_of(plan.frequencies), added=True)
    steps = [each for _, _, each in single_steps(network, plan) if scope.admits(each.frequencies)]
    feasible = (each for each, o in zip(steps, assess(problem, steps), strict=True) if o.feasible)
    forecasts = [each for each in map(forecaster.forecast, feasible) if not each.overloaded]
    own = total_gain(forecaster.forecast(plan), forecaster.reference)
    more = {each.plan: total_gain(each, forecaster.reference) - own for each in forecasts}
    runnable = (
        more[each]
        for each in sorted(more, key=more.get, reverse=True)
        if more[each] > 0 and make_timetable(network, problem.scenario, each).found
    )
    return next(runnable, 0) / max(abs(own), 1)


def london() -> str:
    if not LONDON.exists():
        return "London is absent."
    rows = []
    for seed in range(10):
        problem = problems_of(LONDON)["am_peak"].varied({"search.seed": seed})
        answer = decision_of(problem).answers["am_peak"]
        figures = answer.saving.through_cost, answer.saving.no_through_cost, answer.margin
        rows.append((seed, *(f"{each:,.1f}" for each in figures), answer.word))
    return table(("seed", "cheapest with", "cheapest without", "margin", "answer"), rows)


def generated() -> str:
    rows = []
    for number in UNSEEN:
        problem, options = priced(works_problem(number), number)
        best, picked, short = best_option(options), Counter[Works](), 0.0
        for seed in range(5):
            varied = problem.varied({"search.seed": seed, "search.solver": "cpso"})
            appraised = decision_of(varied).appraised
            picked[appraised.to_build] += 1
            found = {each.worth.works: each for each in appraised.options}
            pairs = [(each, found[each.works]) for each in options]
            short = max(
                short,
                *(abs(b.worth.worth_up_to / a.worth_up_to - 1) for a, b in pairs if a.worth_up_to),
            )
        wanted = best.works if best else ()
        rows.append((number, option_name(wanted), f"{picked[wanted]} of 5", f"{short:.2%}"))
    return table(
        ("network", "a full search builds", "seeds that agree", "largest error in a worth"), rows
    )


def priced(problem: Problem, seed: int) -> tuple[Problem, list[Worth]]:
    """With each work's cost near its worth, so that the choice is close. And every option's."""
    plans = cheapest_of_all(problem)
    gains = {w: {"peak": Hour(problem).gain(plan, plans[()])} for w, plan in plans.items() if w}
    rng, scenario = np.random.default_rng(seed), problem.scenario
    alone = {work: Worth.of(scenario, (work,), gains[work,]).worth_up_to for work in scenario.works}
    costs = {
        f"works.{w}.cost": round(max(v, 1e6) * rng.uniform(0.5, 1.2)) for w, v in alone.items()
    }
    problem = problem.varied(costs)
    return problem, [Worth.of(problem.scenario, works, each) for works, each in gains.items()]


def cheapest_of_all(problem: Problem) -> dict[Works, Plan]:
    """The plan that uses just each set of works, from a listing of all frequencies."""
    evaluator = Evaluator(problem)
    space = PlanSpace(problem, Scope.of(problem.network, added=True))
    genes = np.array(list(product(*map(space.options, range(space.services)))))
    costs = np.full(len(genes), np.inf)
    for rows in np.array_split(np.arange(len(genes)), len(genes) // 4096 + 1):
        plans = Operation(evaluator.rules, space.batch(genes[rows]))
        if len(rows := rows[CONSTRAINTS["line_capacity"].measure(plans) == 0]):
            judged = evaluator.evaluate(space.batch(genes[rows]))
            costs[rows] = np.where(judged.violations.any(axis=1), np.inf, judged.operation.net_cost)
    routes, cheapest = problem.network.routes.values(), {}
    uses = {w: genes[:, [w in r.works for r in routes]].any(axis=1) for w in problem.scenario.works}
    for works in ((), *list_options(problem.scenario, problem.network)):
        just = np.all([used == (work in works) for work, used in uses.items()], axis=0)
        if np.isfinite(own := np.where(just, costs, np.inf)).any():
            cheapest[works] = space.plan(genes[own.argmin()])
    return cheapest


def decision_of(*periods: Problem) -> Decision:
    """The steps of a run up to its decision."""
    problems = {problem.period: problem for problem in periods}
    cases = list_cases(periods[0], list(problems))
    return reach_decision(Solver(problems, Workers(), cases), cases)[1]
