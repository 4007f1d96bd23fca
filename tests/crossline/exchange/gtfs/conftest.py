import pytest

from crossline.exchange.gtfs.importing import import_feed
from crossline.exchange.gtfs.options import ImportOptions


@pytest.fixture
def imported(tmp_path):
    """Write a synthetic feed and import it. The warnings are kept in `imported.warnings`."""

    def run(feed, routes=(), **options):
        folder = feed.write(tmp_path / "feed")
        draft, warnings = import_feed(folder, ImportOptions(routes, **options))
        run.warnings = "\n".join(warnings)
        return draft

    return run
