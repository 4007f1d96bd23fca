import pytest

from tests.crossline.outputs.report.runs import CHORD, HOSTILE, rename, stored
from tests.support import write_small_y


@pytest.fixture(scope="session")
def run(tmp_path_factory):
    """The small Y, with a walk so long that through running pays."""
    settings = {
        "choice.transfer_walk_min": 8,
        "sensitivity": {
            "train.capacity": [10, 100],
            "limits.headway_policy": ["balanced", "overtaking"],
        },
    }
    return stored(write_small_y(tmp_path_factory.mktemp("y")), settings)


@pytest.fixture(scope="session")
def built(tmp_path_factory):
    """The small Y, where a chord at B is worth its cost."""
    return stored(write_small_y(tmp_path_factory.mktemp("built")), CHORD)


@pytest.fixture(scope="session")
def hostile_run(tmp_path_factory):
    return stored(rename(write_small_y(tmp_path_factory.mktemp("hostile")), HOSTILE))
