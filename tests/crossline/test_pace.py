from queue import Queue

from crossline import pace
from crossline.decisions.planning.workers import Threads
from crossline.pace import Pace, long_job, now_doing


def test_the_time_left_follows_the_jobs_done_and_those_under_way():
    assert Pace("Searching", 6, started=10).sentence(20) == "Searching: 0 of 6 done."
    assert Pace("Searching", 6, 1, 10, {1: 0.5}).sentence(22).endswith("done, about 40 s left.")
    assert Pace("Searching", 1, 0, 0, {1: 0.1}).sentence(20) == "Searching, about 3 min left."


def test_a_job_on_a_thread_is_told_of_while_it_runs(monkeypatch):
    monkeypatch.setattr(pace, "EVERY_S", 0.01)
    told = Queue()

    def job():
        with long_job() as done:
            done(0.5)
            return next(line for line in iter(lambda: told.get(timeout=30), None) if "left" in line)

    with Threads(told.put) as workers:
        now_doing("Waiting")
        assert workers.run_one(job).startswith("Waiting, about")
