"""The steps of the planning library, each as a task under the name that the UI shows."""

from collections.abc import Callable
from typing import Any

from prefect import Task

from crossline.decisions.calibration.calibrate import fit_counts
from crossline.decisions.calibration.delay_rates import fit_delay_rates
from crossline.decisions.exploring.baseline import find_baseline
from crossline.decisions.exploring.option import screen_connection, search_connection
from crossline.decisions.planning.appraising import appraise
from crossline.decisions.planning.assessment import assess_case
from crossline.decisions.planning.cases import solve_case
from crossline.decisions.planning.cheapest import find_cheapest
from crossline.decisions.planning.decision import decide
from crossline.decisions.planning.pipeline import build_problem
from crossline.decisions.planning.punctuality import simulate_plan, timetable_fixed
from crossline.decisions.planning.timetabling import timetable_plan
from tasks.options import computing

_RUN_NAMES: dict[Callable[..., Any], str] = {
    build_problem: "network {period}",
    solve_case: "search {case.id}",
    find_cheapest: "cheapest plans from {case.id}",
    assess_case: "assign {case.id}",
    appraise: "appraise",
    timetable_plan: "timetable {name}",
    decide: "decide {problem.period}",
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
