"""Under `ulimit -v` or `-d`, a command runs in a child process, so that it can end in words.

Polars and the other native libraries abort when they are refused memory. No Python code runs
after that, so only another process can tell the cause and remove the temporary folders.
"""

import os
import re
import resource
import shutil
import signal
import subprocess
import sys
import threading
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from tempfile import TemporaryFile
from typing import Any

from schemas.errors import CrosslineError

_CHANNELS = "CROSSLINE_WATCHED"
"""The child's file descriptors: for the terminal, for its list of folders, and to its parent."""
_CAPS = {"ulimit -v": resource.RLIMIT_AS, "ulimit -d": resource.RLIMIT_DATA}
_LEAST_GB = {"ulimit -v": 0.5, "ulimit -d": 0.25}
"""With less, the libraries may wait for ever as they load."""
_UNWATCHED = {"serve", "--help", "--version"}
"""A service has a process for each run, and looks after those itself."""
_FRUGAL = {
    "MALLOC_ARENA_MAX": "1",
    "_RJEM_MALLOC_CONF": "retain:false,narenas:1",
    "OPENBLAS_NUM_THREADS": "1",
}
"""These caps count memory that is reserved and never used, so the allocators reserve less."""
_REFUSED = re.compile(
    r"(?i)memory allocation|MemoryError|out ?of ?memory|(cannot|could not|failed to) (allocate|map)"
    r"|bad_alloc|(not|n't|failed to) (start|spawn|create) .{0,20}thread|temporarily unavailable"
)


@contextmanager
def watched_if_capped() -> Iterator[None]:
    """Under a cap, the block runs only in the child. The parent exits once that has ended."""
    native = sys.stderr
    if channels := os.environ.pop(_CHANNELS, None):
        _report_to(*map(int, channels.split()))
    elif (caps := _caps()) and _UNWATCHED.isdisjoint(sys.argv[1:2] or ["--help"]):
        if any(size < _LEAST_GB[name] for name, size in caps.items()):
            raise _too_little(caps)
        sys.exit(_watch(caps))
    try:
        yield
    except Exception as error:
        told = isinstance(error, CrosslineError | OSError)
        if not channels or (told and not _REFUSED.search(traceback.format_exc())):
            raise
        traceback.print_exc(file=native)
        sys.exit(1)


def _caps() -> dict[str, float]:
    """In GB."""
    limits = {name: resource.getrlimit(kind)[0] for name, kind in _CAPS.items()}
    return {name: size / 2**30 for name, size in limits.items() if size != resource.RLIM_INFINITY}


def _too_little(caps: dict[str, float]) -> CrosslineError:
    given = " and ".join(f"{size:.1f} GB ({name})" for name, size in caps.items())
    return CrosslineError(
        f"crossline needs more memory than its cap of {given}. What was stored before is "
        "unchanged. Raise the cap, or read fewer files at a time. The cap also counts memory that "
        "is only reserved: Memory in docs/inputs.md says how much to allow."
    )


def _watch(caps: dict[str, float]) -> int:
    """Run the command, and give its exit status."""
    with TemporaryFile() as crash, TemporaryFile() as folders:
        channels = (os.dup(sys.stderr.fileno()), folders.fileno(), os.pipe()[0])
        child = subprocess.Popen(
            [sys.executable, "-P", "-m", "flows.cli", *sys.argv[1:]],
            env={**_FRUGAL, **os.environ, _CHANNELS: " ".join(map(str, channels))},
            stderr=crash,
            pass_fds=channels,
        )
        # The terminal sends Ctrl+C to the child as well.
        signal.signal(signal.SIGINT, signal.SIG_IGN)
        for number in (signal.SIGTERM, signal.SIGHUP):
            signal.signal(number, lambda number, _: child.send_signal(number))
        status = child.wait()
        crash.seek(0)
        folders.seek(0)
        said, made = crash.read(), folders.read().split(b"\0")[:-1]
    for folder in made if status else ():
        shutil.rmtree(folder, ignore_errors=True)
    if status and (_REFUSED.search(said.decode(errors="replace")) or status == -signal.SIGSEGV):
        raise _too_little(caps)
    sys.stderr.buffer.write(said)
    return status if status >= 0 else 128 - status


def _report_to(terminal: int, folders: int, parent: int) -> None:
    """Messages go straight to the terminal. Only a crash's last words are left to the parent."""
    sys.stderr = os.fdopen(terminal, "w", 1, sys.stderr.encoding, sys.stderr.errors)

    def note_folder(event: str, arguments: tuple[Any, ...]) -> None:
        if event == "tempfile.mkdtemp" and not os.path.lexists(arguments[0]):
            os.write(folders, os.fsencode(os.path.abspath(arguments[0])) + b"\0")

    def end_with_parent() -> None:
        os.read(parent, 1)
        os.kill(os.getpid(), signal.SIGKILL)

    sys.addaudithook(note_folder)
    threading.Thread(target=end_with_parent, daemon=True).start()
