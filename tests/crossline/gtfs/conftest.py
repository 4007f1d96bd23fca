import pytest

from crossline.gtfs.importing import import_feed


@pytest.fixture
def imported(tmp_path):
    """Write a synthetic feed and import it. The warnings are kept in `imported.warnings`."""

    def run(feed, *args, **options):
        draft, warnings = import_feed(feed.write(tmp_path / "feed"), *args, **options)
        run.warnings = "\n".join(warnings)
        return draft

    return run
