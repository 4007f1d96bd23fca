"""Kernels are compiled on first use after an install. That is slow enough to need a word."""

from typing import TYPE_CHECKING

from rich.status import Status

from flows.cli.console import err

if TYPE_CHECKING:
    from crossline.inputs.scenario.study import StudySetup


def working(doing: str) -> Status:
    """A spinner for work that needs the kernels."""
    _say_if_compiling("list_running")
    return err.status(doing)


def compile_for(study: "StudySetup") -> None:
    """By a search of a few plans, for one trip."""
    if not _say_if_compiling("repair"):
        return
    import numpy as np

    from crossline.decisions.planning.assessment import assess_case
    from crossline.decisions.planning.cases import Case
    from crossline.decisions.planning.solving import solve_case
    from crossline.model.assignment.problem import Problem

    railway, case = study.network.railway, Case(study.periods()[0], "base")
    trips, first = np.zeros((len(railway.stations),) * 2), railway.sections[0]
    trips[railway.index[first.start], railway.index[first.end]] = 1
    brief = {"search.solver": "cpso", "search.iterations": 1, "search.particles": 4}
    problem = Problem(study.scenario, study.network, case.period, trips).varied(brief)
    assess_case(problem, case, solve_case(problem, case))


def _say_if_compiling(kernel: str) -> bool:
    from crossline.model.kernels.compiler import CACHE_FOLDER, is_cached

    if is_cached(kernel):
        return False
    when = "once after an install" if CACHE_FOLDER else "until NUMBA_CACHE_DIR can be written"
    text = f"Compiling crossline's kernels. That takes a minute or two, {when}."
    err.print(text, style="dim", soft_wrap=True)
    return True
