"""Commands under `ulimit -v` and `ulimit -d`."""

import os
import subprocess
import sys

import polars as pl
import pytest

from tests.support import ROOT

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="Only Linux enforces these caps.")


def capped(scenario, cap, *arguments):
    """The command's result, and what it left in its temporary folder."""
    temporary = scenario.parent / "temporary"
    temporary.mkdir()
    done = subprocess.run(
        [
            "sh",
            "-c",
            f'ulimit {cap}; exec "$@"',
            "sh",
            sys.executable,
            "-m",
            "flows.cli",
            *arguments,
        ],
        cwd=scenario.parent,
        env=os.environ
        | {"TMPDIR": str(temporary), "PYTHONPATH": str(ROOT), "POLARS_MAX_THREADS": "2"},
        capture_output=True,
        text=True,
        timeout=300,
        check=False,
    )
    return done, list(temporary.iterdir())


def evaluate_taps(scenario, cap):
    """Two million taps."""
    cards = pl.select(card_id=pl.int_range(1_000_000))
    pl.concat(
        cards.with_columns(time=pl.lit(f"2025-03-04 {t}"), station=pl.lit(s), direction=pl.lit(d))
        for t, s, d in (("08:00:00", "A", "entry"), ("08:20:00", "D", "exit"))
    ).write_csv(scenario.parent / "taps.csv")
    options = ["--set", "demand=taps.csv", "--plan", "metro=10,suburb=6"]
    return capped(scenario, cap, "evaluate", scenario.name, *options)


@pytest.mark.slow
def test_two_million_taps_are_read_in_3_gb_of_address_space(small_y):
    done, left = evaluate_taps(small_y, "-v 3145728")
    assert (done.returncode, left) == (0, []), done.stderr
    assert "1,000,000 passengers an hour" in done.stderr


@pytest.mark.parametrize("cap", ["-d 500000", "-d 150000", "-v 800000"])
def test_too_little_memory_ends_in_a_sentence_and_leaves_nothing(small_y, cap):
    done, left = evaluate_taps(small_y, cap)
    assert (done.returncode, left) == (1, [])
    (line,) = done.stderr.splitlines()
    assert line.startswith("Error: crossline needs more memory than its cap")


def test_other_errors_are_told_as_without_a_cap(small_y):
    done, _ = capped(small_y, "-d 3145728", "evaluate", "absent.yaml", "--plan", "a=1")
    assert done.returncode == 1
    assert done.stderr.startswith("Error: absent.yaml does not exist")
