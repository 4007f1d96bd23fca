import pytest
from hypothesis import settings

from crossline.study import load_study
from tests.support import SHARED, write_small_y

settings.register_profile("project", deadline=None, derandomize=True, database=None)
settings.load_profile("project")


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


@pytest.fixture(scope="session")
def paper():
    return load_study()
