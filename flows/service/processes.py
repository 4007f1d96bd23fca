"""Prefect's own commands, as child processes that write to a log."""

import subprocess
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from schemas.errors import CrosslineError

PREFECT = (sys.executable, "-P", "-m", "prefect", "--no-prompt")
_TETHER = (sys.executable, "-P", str(Path(__file__).with_name("tether.py")))
_LOG_LINES = 8


@contextmanager
def running(arguments: Sequence[str], log: Path) -> Iterator["subprocess.Popen[bytes]"]:
    """Keep a Prefect command running. It ends with the block, or with this process."""
    with (
        log.open("ab") as output,
        subprocess.Popen(
            [*_TETHER, *PREFECT, *arguments],
            stdin=subprocess.PIPE,
            stdout=output,
            stderr=output,
            start_new_session=True,
        ) as process,
    ):
        try:
            yield process
        finally:
            process.communicate()


def run(arguments: Sequence[str], log: Path) -> None:
    with log.open("ab") as output:
        done = subprocess.run(
            [*PREFECT, *arguments], stdin=subprocess.DEVNULL, stdout=output, stderr=output
        )
    if done.returncode:
        raise failure(f"'prefect {arguments[0]}' failed", log)


def failure(what: str, log: Path) -> CrosslineError:
    lines = log.read_text(encoding="utf-8", errors="replace").strip().splitlines()[-_LOG_LINES:]
    return CrosslineError("\n  ".join([f"{what}. Its log ends:", *lines]))
