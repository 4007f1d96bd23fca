"""What a reader should know of a period's picks before running one."""

from crossline.outputs.results.headline import (
    CHEAPEST_WITHOUT,
    NO_THROUGH,
    headline_plans,
    labelled_picks,
)
from crossline.outputs.results.stored import Row, StoredRun
from crossline.outputs.wording.evidence import count_cautions
from crossline.outputs.wording.plan_words import describe, limits_in_words
from crossline.words import listed


def cautions(run: StoredRun, period: str) -> list[str]:
    """A poor fit to counts, and picks that have no timetable, close track or fail a model."""
    sentences = count_cautions(run, period) + [
        f"'{label}' has no timetable. {without_timetable(run, status)}"
        for label, plan in labelled_picks(run, period).items()
        for status in run.rows("timetable_status", plan).iter_rows(named=True)
        if status["status"] != "checked"
    ]
    sharing: dict[str, list[str]] = {}
    for label, plan in headline_plans(run, period).items():
        if label not in ("Today", "Official", NO_THROUGH, CHEAPEST_WITHOUT) and plan["feasible"]:
            for fault in _faults(run, plan):
                name = "Given" if plan == run.given(period) else label
                sharing.setdefault(fault, []).append(f"'{name}'")
    return sentences + [f"{listed(labels)} would {fault}." for fault, labels in sharing.items()]


def without_timetable(run: StoredRun, status: Row) -> str:
    """The reason in a row of `timetable_status`, and what to run instead."""
    if status["substitute_plan_id"] is None:
        return str(status["reason"])
    substitute = run.find(status["substitute_case_id"], status["substitute_plan_id"])
    return f"{status['reason']} The nearest plan that has one is {describe(run, substitute)}."


def _faults(run: StoredRun, plan: Row) -> list[str]:
    failed = run.rows("plan_checks", plan).filter(feasible=False)["model", "violations"].rows()
    closed = _closures(run, plan)
    return [
        *([f"run no train on {listed(closed)}"] if closed else []),
        *(
            f"be infeasible under {model}, breaking {limits_in_words(codes)}"
            for model, codes in failed
        ),
    ]


def _closures(run: StoredRun, plan: Row) -> list[str]:
    """Such as 'coast from Mill to Northgate'. Sections that follow one another are joined."""
    joined: list[list[str]] = []
    closed = run.rows("closed_sections", plan)
    for line, start, end in closed["line", "from_station", "to_station"].rows():
        if joined and joined[-1][::2] == [line, start]:
            joined[-1][2] = end
        else:
            joined.append([line, start, end])
    return [
        f"{line} from {start} to {end}" if start != end else line for line, start, end in joined
    ]
