"""The paper's claims beside this program's certified results: the tables of docs/paper.md."""

from collections.abc import Iterator
from statistics import median

import numpy as np

from benchmarks.common import paper_problem, table
from crossline.model.assignment.outcome import Outcome, assess
from crossline.network.plan import make_plan
from crossline.operations.timetable.solve import make_timetable
from crossline.search.front import balanced, non_dominated
from crossline.search.scope import Scope
from crossline.search.solve import solve

WALKS_MIN = (0.5, 1, 2, 3, 4, 5, 6, 8, 10)
MODELS = ("mixed_logit", "optimal_strategies")


def run() -> str:
    return "\n\n".join(
        [
            table(("claim", "the paper", "crossline"), _claims()),
            _sensitivity("limits.max_load_factor"),
            _sensitivity("costs.value_of_time"),
            _walk_sweep(),
        ]
    )


def _front(overrides: dict | None = None, through: bool = True) -> list[Outcome]:
    problem = paper_problem().varied({"search.solver": "exact", **(overrides or {})})
    scope = Scope.of(problem.network, None if through else False)
    return [o for o in assess(problem, solve(problem, scope).plans) if o.feasible]


def _points(front: list[Outcome]) -> np.ndarray:
    return np.array([(outcome.sdcmi, outcome.total_cost) for outcome in front])


def _balanced(front: list[Outcome]) -> Outcome:
    return front[balanced(_points(front))]


def _change(new: Outcome, old: Outcome) -> str:
    return (
        f"SDCMI {new.sdcmi / old.sdcmi - 1:+.1%}, cost {new.total_cost / old.total_cost - 1:+.1%}"
    )


def _trains(outcome: Outcome) -> str:
    return ", ".join(str(service.trains_per_hour) for service in outcome.services.values())


def _claims() -> Iterator[tuple[str, str, str]]:
    problem, front, without = paper_problem(), _front(), _front(through=False)
    first, chosen, last = front[0], _balanced(front), front[-1]
    table_5 = make_plan(problem.network, {"urt": 16, "sr": 12, "through": 9}, {"through": "EGHI"})
    before = make_plan(problem.network, problem.scenario.current_plan)
    today, theirs = assess(problem, [before, table_5])
    timetable = make_timetable(problem.network, problem.scenario, table_5)
    equal_gaps = _front({"limits.headway_policy": "balanced"})
    stops = "-".join(chosen.services["through"].stops)

    yield (
        "The objectives conflict",
        "SDCMI 0.1668 to 0.3306; cost 367,400 to 321,200",
        f"SDCMI {first.sdcmi:.4f} to {last.sdcmi:.4f}; "
        f"cost {first.total_cost:,.0f} to {last.total_cost:,.0f}",
    )
    yield (
        "The balanced plan (urt, sr, through)",
        "16, 12, 9; P-O-N-M-C-D-F-J",
        f"{_trains(chosen)}; {stops}",
    )
    yield (
        "Table 5's plan can run",
        "yes",
        f"breaks {', '.join(theirs.violations) or 'nothing'}; timetable {timetable.status}",
    )
    yield (
        "Operator cost, before and with Table 5's plan",
        "45,600 and 48,900",
        " and ".join(f"{o.operating_cost + o.stop_cost:,.0f}" for o in (today, theirs)),
    )
    yield "Balanced plan against before", "SDCMI -37.1%, cost -10.3%", _change(chosen, today)
    yield "Lowest-SDCMI plan against before", "not given", _change(first, today)
    yield (
        "Lowest-SDCMI plans, with through trains against without",
        "not given",
        _change(first, without[0]),
    )
    yield (
        "Cheapest plans, with through trains against without",
        "not given",
        _change(last, without[-1]),
    )
    yield (
        "Unbalanced against balanced headways, balanced plans",
        "SDCMI -32.5%, cost -7.1%",
        _change(chosen, _balanced(equal_gaps)),
    )
    yield "The same, cheapest plans", "not given", _change(last, equal_gaps[-1])
    settled = {policy: _settles(policy) for policy in ("unbalanced", "balanced")}
    yield "Iterations until plain CPSO settles", "20", f"{settled['unbalanced']:g}"
    yield "The same with balanced headways", "more", f"{settled['balanced']:g}"


def _settles(policy: str) -> float:
    """The median, over ten seeds, of the first iteration with 99 % of the last hypervolume."""
    iterations = []
    for seed in range(10):
        search = {"search.solver": "cpso", "search.form": "plain", "search.seed": seed}
        record = solve(
            paper_problem().varied({**search, "limits.headway_policy": policy})
        ).convergence
        enough = 0.99 * record[-1].hypervolume
        iterations.append(next(step.iteration for step in record if step.hypervolume >= enough))
    return median(iterations)


def _sensitivity(key: str) -> str:
    rows = []
    for value in paper_problem().scenario.sensitivity[key]:
        front = _front({key: value})
        plan = _balanced(front)
        figures = (
            f"{plan.sdcmi:.4f}",
            f"{plan.total_cost:,.0f}",
            len(plan.services["through"].stops),
        )
        rows.append(
            (
                value,
                _trains(plan),
                *figures,
                f"{front[0].sdcmi:.4f}",
                f"{front[-1].total_cost:,.0f}",
            )
        )
    header = (
        f"`{key}`",
        "balanced plan",
        "SDCMI",
        "cost",
        "through stops",
        "lowest SDCMI",
        "lowest cost",
    )
    return table(header, rows)


def _walk_sweep() -> str:
    rows = []
    for walk in WALKS_MIN:
        row: list[object] = [walk]
        for model in MODELS:
            overrides = {"choice.transfer_walk_min": walk, "choice.model": model}
            front, without = _front(overrides), _front(overrides, through=False)
            both = front + without
            chosen = _balanced([both[n] for n in non_dominated(_points(both))])
            costlier = front[-1].total_cost / without[-1].total_cost - 1
            row += [f"{costlier:+.2%}", "yes" if "through" in chosen.services else "no"]
        rows.append(row)
    columns = (f"{model}: {what}" for model in MODELS for what in ("cost", "recommended"))
    return table(("walk, minutes", *columns), rows)


if __name__ == "__main__":
    print(run())
