import os
import subprocess
import sys

import pytest

from tests.support import ROOT


@pytest.fixture(scope="session")
def installed(tmp_path_factory):
    """The built wheel, installed away from the checkout, as the environment to run it in."""
    target = tmp_path_factory.mktemp("installed")
    install = [sys.executable, "-m", "pip", "install", "--quiet", "--no-deps", "--target", target]
    subprocess.run([*install, ROOT], check=True)
    environment = {k: v for k, v in os.environ.items() if not k.startswith("PREFECT_")}
    path = os.pathsep.join(
        [str(target / "bin"), os.path.dirname(sys.executable), os.environ["PATH"]]
    )
    return environment | {"PYTHONPATH": str(target), "PATH": path}
