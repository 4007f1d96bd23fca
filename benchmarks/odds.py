"""What the odds cost, how much they depend on the seed, and the error of their approximation."""

import json
import shutil
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from benchmarks.common import LONDON, problems_of, table
from crossline.decisions.appraisal.odds import (
    COST,
    Revalue,
    approximate,
    draw,
    odds_of,
    overrides_for,
)
from crossline.decisions.appraisal.options import option_name
from crossline.decisions.appraisal.valuing import revaluing, with_odds
from crossline.decisions.appraisal.worth import Worth
from crossline.decisions.planning.cases import list_cases
from crossline.decisions.planning.pipeline import plan_problems
from crossline.decisions.planning.workers import Workers
from crossline.inputs.scenario.loading import vary
from crossline.inputs.scenario.study import EXAMPLES, load_study
from flows.cli.synth_taps import synth_taps
from schemas.scenario import Scenario

HEADER = (
    "scenario",
    "option",
    "run, s",
    "odds / the rest of the run",
    "chance: spread over 10 seeds",
    "draws forecast",
    "mean error",
    "largest error",
    "error in the chance",
)
"""Errors are shares of the present values of benefits and operators, both taken as positive.
Chances are with the cost set so that the `npv` is 0, where they are least sure."""


class _Timed(Workers):
    odds_seconds = 0.0

    def run_one(self, step: Callable[..., Any], **arguments: Any) -> Any:
        started = time.process_time()
        result = super().run_one(step, **arguments)
        self.odds_seconds += (time.process_time() - started) * (step is with_odds)
        return result


def run() -> str:
    return table(HEADER, [demo(), *([measure(LONDON, 30)] if LONDON.exists() else [])])


def demo() -> tuple[object, ...]:
    with TemporaryDirectory() as folder:
        copy = shutil.copytree(EXAMPLES, Path(folder, "examples"))
        taps, source = copy / "demo" / "taps.csv.gz", copy / "tunnel" / "scenario.yaml"
        synth_taps(taps, source, by_operator=True, force=True)
        return measure(copy / "demo" / "scenario.yaml", 200)


def measure(path: Path, draws: int) -> tuple[object, ...]:
    """Of the option with the highest `npv`."""
    problems, study, workers = problems_of(path), load_study(path), _Timed()
    started, scenario = time.process_time(), study.scenario
    planned = plan_problems(problems, list_cases(study, list(problems)), workers)
    seconds, appraised = time.process_time() - started, planned.decision.appraised
    assert appraised
    worth = max(appraised.worths, key=lambda each: (any(each.yearly), each.npv))
    revalue = _remembered(revaluing(problems, {worth.works: appraised.pairings[worth.works]}))
    if worth.capital_cost and worth.worth_up_to > 0:
        worth = worth.costing(worth.worth_up_to / worth.capital_cost)
    chances = [
        odds_of(vary(scenario, {"search.seed": seed}), [worth], revalue)[0].chance_pays
        for seed in range(10)
    ]
    return (
        scenario.name,
        option_name(worth.works),
        f"{seconds:.0f}",
        f"{workers.odds_seconds / (seconds - workers.odds_seconds):.3f}",
        f"{np.ptp(chances):.3f}",
        draws,
        *_errors(scenario, worth, revalue, draws),
    )


def _errors(scenario: Scenario, worth: Worth, revalue: Revalue, draws: int) -> Iterator[str]:
    """Each forecast draw meets every drawn cost."""
    drawn = {key: values for key, values in draw(scenario, draws).items() if key != COST}
    each_draw = ({key: float(values[n]) for key, values in drawn.items()} for n in range(draws))
    forecast = [revalue(overrides_for(scenario, values))[0] for values in each_draw]
    real = np.array([each.pv_benefits + each.pv_operators for each in forecast])
    near = approximate(scenario, [worth], revalue)[0].npv(drawn) + worth.pv_capital
    errors = np.abs(near - real) / max(abs(worth.pv_benefits) + abs(worth.pv_operators), 1)
    yield from (f"{share:.1%}" for share in (errors.mean(), errors.max()))
    ratios = draw(scenario, 1000).get(COST, np.ones(1) + worth.settings.uplift_share)
    costs = worth.pv_capital * ratios / (1 + worth.settings.uplift_share)
    yield f"{(near[:, None] > costs).mean() - (real[:, None] > costs).mean():+.3f}"


def _remembered(revalue: Revalue) -> Revalue:
    @cache
    def by_text(overrides: str) -> Sequence[Worth]:
        return revalue(json.loads(overrides))

    def remembered(overrides: Mapping[str, Any]) -> Sequence[Worth]:
        return by_text(json.dumps(overrides))

    return remembered


if __name__ == "__main__":
    print(run())
