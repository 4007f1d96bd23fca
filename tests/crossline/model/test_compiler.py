import os
import subprocess
import sys

from tests.support import ROOT

CODE = """
from crossline.model.kernels.compiler import CACHE_FOLDER
from crossline.model.kernels.fleets import count_fleets
print(CACHE_FOLDER is None, count_fleets.stats.cache_path)
"""


def cache_with(folder):
    own = os.environ | {"NUMBA_CACHE_DIR": str(folder), "NUMBA_DISABLE_JIT": "0"}
    return subprocess.check_output([sys.executable, "-c", CODE], cwd=ROOT, env=own, text=True)


def test_kernels_are_cached_in_their_own_folder_or_not_at_all(tmp_path):
    assert cache_with(tmp_path).startswith(f"False {tmp_path}/kernels-")
    (tmp_path / "file").touch()
    assert cache_with(tmp_path / "file" / "cache") == "True None\n"
