"""Timetabling each period's picks."""

from crossline.results import Tables
from crossline.results.stored import StoredRun
from crossline.results.timetabling import timetable_picks
from tasks.options import computing


@computing(task_run_name="timetable {period}")
def timetable_period(run: StoredRun, period: str) -> Tables:
    return timetable_picks(run, period)
