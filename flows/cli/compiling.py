"""Kernels are compiled on first use after an install. That is slow enough to need a word."""

from typing import TYPE_CHECKING

from rich.status import Status

from flows.cli.console import err

if TYPE_CHECKING:
    from crossline.scenario.study import Study


def working(doing: str) -> Status:
    """A spinner for work that needs the kernels."""
    _say_if_compiling("list_running")
    return err.status(doing)


def compile_for(study: "Study") -> None:
    """By a search of a few plans, for one trip."""
    if not _say_if_compiling("repair"):
        return
    import numpy as np

    from crossline.assignment.problem import Problem
    from crossline.planning.assessment import assess_case
    from crossline.planning.cases import Case, solve_case

    railway, case = study.network.railway, Case(study.periods()[0], "base")
    trips, first = np.zeros((len(railway.stations),) * 2), railway.sections[0]
    trips[railway.index[first.start], railway.index[first.end]] = 1
    brief = {"search.solver": "cpso", "search.iterations": 1, "search.particles": 4}
    problem = Problem(study.scenario, study.network, case.period, trips).varied(brief)
    assess_case(problem, case, solve_case(problem, case))


def _say_if_compiling(kernel: str) -> bool:
    from pathlib import Path

    from crossline.kernels.compiler import _CACHE_FOLDER

    if any(Path(_CACHE_FOLDER).glob(f"*/*.{kernel}-*.nbi")):
        return False
    text = "Compiling crossline's kernels. That takes a minute or two, once after an install."
    err.print(text, style="dim", soft_wrap=True)
    return True
