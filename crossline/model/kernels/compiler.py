"""How kernels are compiled and cached."""

import hashlib
import os
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryFile
from typing import Any, TypeVar, cast

import numba
from numba.core.caching import FunctionCache
from platformdirs import user_cache_path

Function = TypeVar("Function", bound=Callable[..., Any])


def _cache_folder() -> Path | None:
    """Named after every kernel's source, since Numba misses a change to a callee's file.

    None if it cannot be written. Numba would then use `__pycache__`, where that change is missed.
    """
    sources = b"".join(file.read_bytes() for file in sorted(Path(__file__).parent.glob("*.py")))
    sources += os.fsencode(__file__)  # Numba shares nothing between two installs.
    root = Path(os.environ.get("NUMBA_CACHE_DIR") or user_cache_path("crossline"))
    folder = root / f"kernels-{hashlib.sha256(sources).hexdigest()[:16]}"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        TemporaryFile(dir=folder).close()
    except OSError:
        return None
    return folder


CACHE_FOLDER = _cache_folder()
_CONFIG: Any = numba.config
_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}


class _Cache(FunctionCache):
    """A file that is empty or cut, as a power cut leaves one, counts as absent.

    Unpickling such a file may raise any error. A cache that cannot be written only costs time.
    """

    def load_overload(self, signature: Any, context: Any) -> Any:
        with suppress(Exception):
            return super().load_overload(signature, context)
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(OSError):
            try:
                self._cache_file._load_index()
            except Exception:
                self.flush()
            super().save_overload(signature, compiled)


def kernel(function: Function) -> Function:
    """For a function that Python calls. It is compiled once, and then loaded from the cache."""
    compiled: Any = numba.njit(**_OPTIONS)(function)
    if CACHE_FOLDER and not _CONFIG.DISABLE_JIT:
        usual = _CONFIG.CACHE_DIR, _CONFIG.CACHE_LOCATOR_CLASSES
        _CONFIG.CACHE_DIR = str(CACHE_FOLDER)
        _CONFIG.CACHE_LOCATOR_CLASSES = "UserProvidedCacheLocator"
        with suppress(RuntimeError):
            compiled._cache = _Cache(function)
        _CONFIG.CACHE_DIR, _CONFIG.CACHE_LOCATOR_CLASSES = usual
    return cast(Function, compiled)


def is_cached(name: str) -> bool:
    """Whether the kernel of this name has been compiled before."""
    files = list(CACHE_FOLDER.glob(f"*/*.{name}-*.nb[ic]")) if CACHE_FOLDER else []
    return bool(files) and all(file.stat().st_size for file in files)


def _for_kernels_only(**options: Any) -> Callable[[Function], Function]:
    """Python must not call these: leaving out the way in from it halves the time to compile."""
    options |= _OPTIONS | {"no_cpython_wrapper": True}
    return cast(Callable[[Function], Function], numba.njit(**options))


sub_kernel = _for_kernels_only()
"""For a step of a kernel that makes arrays."""
inner_kernel = _for_kernels_only(_nrt=False, forceinline=True)
"""For a step that makes none. A call, or counting references, would outweigh its work."""
vector_kernel = _for_kernels_only(_nrt=False, fastmath={"reassoc", "contract", "nsz"})
"""For loops over draws: letting sums be reordered is what lets them be vectorised."""


@inner_kernel
def index(number: int) -> int:
    """A number from 0 to 2^31, marked as such. It spares Numba's test for a negative index."""
    return int(number) & 0x7FFFFFFF
