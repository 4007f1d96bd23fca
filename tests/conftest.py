import gc
import shutil

import pytest
from hypothesis import settings

from crossline.inputs.scenario.study import EXAMPLES, load_study
from tests.support import SHARED, plan_without_prefect, write_small_y
from warehouse import Warehouse

settings.register_profile("project", deadline=None, derandomize=True, database=None)
settings.load_profile("project")
gc.set_threshold(50_000)  # As the command does: the libraries make many objects and little garbage.


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """A test that needs Prefect's server is a slow one, and the order lets kernels compile once.

    Each of two workers starts on half of the list. The first half begins with the kernels' tests.
    The second begins among the readers', which need none and outlast the compiling.
    """
    turn = {"model": -3, "search": -2, "operations": -1, "inputs": 1, "exchange": 2}
    items.sort(key=lambda item: turn.get(item.nodeid.split("/", 3)[:3][-1], 0))
    for item in items:
        if "prefect_url" in item.fixturenames:
            item.add_marker(pytest.mark.slow)


def pytest_collection_finish():
    gc.freeze()


@pytest.fixture
def shared():
    """Real files that belong to others and are not part of the project."""
    if not SHARED.is_dir():
        pytest.skip("the folder of real cases and samples is absent")
    return SHARED


@pytest.fixture
def small_y(tmp_path):
    """The scenario file of a five-station Y that can be worked by hand."""
    return write_small_y(tmp_path / "small_y")


@pytest.fixture
def ring(tmp_path):
    """The scenario file of a copy of the ring case: a circle line, with two lines across it."""
    return shutil.copytree(EXAMPLES / "ring", tmp_path / "ring") / "scenario.yaml"


@pytest.fixture
def tunnel(tmp_path):
    """The scenario file of a copy of the tunnel case: three operators, walks and two works."""
    return shutil.copytree(EXAMPLES / "tunnel", tmp_path / "tunnel") / "scenario.yaml"


@pytest.fixture(scope="session")
def paper():
    return load_study()


@pytest.fixture(scope="session")
def small_run(tmp_path_factory):
    """The tables of a whole run of the small Y, with two sensitivity cases."""
    scenario = write_small_y(tmp_path_factory.mktemp("small_run"))
    return plan_without_prefect(scenario, {"sensitivity": {"costs.value_of_time": [0.2, 2]}})


@pytest.fixture
def warehouse(tmp_path):
    """Empty, and in a folder whose name would trip careless SQL or globbing."""
    return Warehouse(tmp_path / "it's [x=1] data*")
