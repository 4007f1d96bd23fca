import pytest

from crossline.decisions.planning.timetabling import Timetabler


@pytest.fixture
def any_plan_runs(monkeypatch):
    """For a test of the search alone: no timetable is made."""
    monkeypatch.setattr(Timetabler, "checked", lambda self, plan: True)
