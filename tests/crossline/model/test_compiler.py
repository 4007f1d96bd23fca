import os
import subprocess
import sys

import numba
import pytest

from crossline.model.kernels import compiler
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


def double(number):
    return 2 * number


@pytest.mark.skipif(numba.config.DISABLE_JIT, reason="nothing is compiled")
@pytest.mark.parametrize("ending", ["nbi", "nbc"])
@pytest.mark.parametrize("kept", [0, 0.5])
def test_an_empty_or_cut_file_is_compiled_again(tmp_path, monkeypatch, ending, kept):
    def was_loaded():
        compiled = compiler.kernel(double)
        assert compiled(21) == 42
        return bool(compiled.stats.cache_hits)

    monkeypatch.setattr(compiler, "CACHE_FOLDER", tmp_path)
    assert not was_loaded()
    (file,) = tmp_path.glob(f"*/*.{ending}")
    os.truncate(file, int(kept * file.stat().st_size))
    assert [was_loaded(), was_loaded()] == [False, True]
    assert compiler.is_cached("double")
