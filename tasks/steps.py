"""The steps of the planning library, each as a task under the name that the UI shows."""

from collections.abc import Callable
from typing import Any

from prefect import Task

from crossline.decisions.appraisal.valuing import appraise, value_options, with_odds
from crossline.decisions.calibration.calibrate import fit_counts
from crossline.decisions.calibration.delay_rates import fit_delay_rates
from crossline.decisions.exploring.baseline import find_baseline
from crossline.decisions.exploring.option import screen_connection, search_connection
from crossline.decisions.planning.assessment import assess_case
from crossline.decisions.planning.improving import first_plans, improve
from crossline.decisions.planning.pipeline import build_problem, study_period
from crossline.decisions.planning.punctuality import simulate_plan, timetable_fixed
from crossline.decisions.planning.rerunning import rerun, switching_value
from crossline.decisions.planning.solving import solve_case
from crossline.decisions.planning.timetabling import timetable_plan
from tasks.options import computing

_RUN_NAMES: dict[Callable[..., Any], str] = {
    build_problem: "network {period}",
    first_plans: "start from today in {problem.period}",
    solve_case: "search {case.id}",
    improve: "improve the best plans of {name}",
    assess_case: "assign {case.id}",
    appraise: "appraise",
    with_odds: "work out the odds",
    timetable_plan: "timetable {name}",
    value_options: "appraise the cheapest plans",
    switching_value: "switching value of {key}",
    rerun: "appraise under the other passenger model",
    study_period: "study the plans of {pool.problem.period}",
    timetable_fixed: "timetable fixed services of {problem.period}",
    simulate_plan: "delays of {name}",
    find_baseline: "assign today's {period}",
    screen_connection: "screen {whole.period} {link.place}",
    search_connection: "search {whole.period} {screened.link.place}",
    fit_counts: "fit to counts",
    fit_delay_rates: "fit to delays",
}

TASKS: dict[Callable[..., Any], Task[..., Any]] = {
    step: computing(task_run_name=name)(step) for step, name in _RUN_NAMES.items()
}
