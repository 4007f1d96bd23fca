import zipfile
from dataclasses import replace

import pytest

from crossline.exchange.gtfs.feed import archive
from crossline.exchange.gtfs.importing import import_feed
from schemas.errors import InputError
from tests.crossline.exchange.gtfs.feeds import FeedFiles, lines, today, y_feed, zip_folder


def facts(path):
    draft, _ = import_feed(path)
    services = [replace(service, operator=None) for service in draft.services]
    return draft.stations.rows(), services, draft.speeds_kmh, draft.day


@pytest.fixture
def folder(tmp_path):
    return y_feed().write(tmp_path / "unpacked" / "feed")


def test_a_zip_a_subfolder_and_a_folder_are_the_same_feed(folder, tmp_path):
    nested = zip_folder(folder, tmp_path / "nested.zip", "export/gtfs/")
    with zipfile.ZipFile(nested, "a") as packed:
        packed.writestr("__MACOSX/export/gtfs/._stop_times.txt", b"\0\5")
    for path in (zip_folder(folder, tmp_path / "flat.zip"), nested, folder.parent):
        assert facts(path) == facts(folder)


def test_row_order_extra_columns_and_untimed_calls_change_nothing(folder, tmp_path):
    feed = y_feed()
    for rows in feed.values():
        rows.reverse()
        for row in rows:
            row["remark"] = 'say "x", then y'
    feed["stop_times"][7] |= {"arrival_time": "", "departure_time": ""}
    assert facts(feed.write(tmp_path / "messy"))[:2] == facts(folder)[:2]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_feed_that_went_through_a_spreadsheet_is_the_same_feed(tmp_path, encoding):
    feed = y_feed()
    feed.stop("C")["stop_name"] = "Südkreuz"
    folder = feed.write(tmp_path / "feed")
    expected = facts(folder)
    for file in folder.iterdir():
        text = file.read_text("utf-8").replace(",", "; ").replace("stop_id", "Stop_ID")
        file.write_text(text + "\n", encoding, newline="\r\n")
    path = zip_folder(folder, tmp_path / "feed.zip")
    assert facts(path) == expected
    guesses = [
        w for w in import_feed(path)[1] if w.startswith(f"{path / 'stops.txt'} is not UTF-8")
    ]
    assert len(guesses) == (encoding == "cp1252")
    assert all(guess.endswith("save it as UTF-8.") for guess in guesses)


@pytest.mark.parametrize(
    ("text", "fault"),
    [
        ("stop_id,stop_name\nA,A\n", r"feed\.zip/stops\.txt has no column 'stop_lat'"),
        ("stop_id," * 3000, r"feed\.zip/stops\.txt has 3,001 columns"),
        ("x" * 2_000_000, r"feed\.zip/stops\.txt, line 1 is longer"),
        ("A,A,0,0\n" * 2_000_000, r"feed\.zip unpacks to more than 200 times"),
    ],
    ids=["missing column", "columns", "line length", "ratio"],
)
def test_a_file_in_a_zip_is_refused_under_its_own_name(folder, tmp_path, text, fault):
    (folder / "stops.txt").write_text(text)
    with pytest.raises(InputError, match=fault):
        import_feed(zip_folder(folder, tmp_path / "feed.zip"))


def named_routes():
    feed = FeedFiles().run("05", "ABCDE", kind=401).run("11", "STB", kind=109)
    feed.run("bus", "AS", kind=3).run("coach", "AT", kind=200)
    feed["routes"][0] |= {"route_short_name": "Red", "route_long_name": "East, West"}
    feed["routes"][2] |= {"route_short_name": "Red"}
    return feed


@pytest.mark.parametrize("wanted", [[], ["05,11"], ["05", "11"], ["red, 11"], ["East, West", "11"]])
def test_routes_are_chosen_by_id_or_name_and_by_default_all_rail(imported, wanted):
    assert lines(imported(named_routes(), wanted)) == {"red": "ABCDE", "S-B": "STB"}


def test_one_route_leaves_the_others_out(imported):
    assert today(imported(named_routes(), ["11"])) == {"S-B": ("S", "B", 4)}


def test_an_unknown_route_lists_the_choices(imported):
    with pytest.raises(InputError, match=r"no route '5'(?s:.*)05 \(Red, East, West\)\n  11\n"):
        imported(named_routes(), ["5"])


@pytest.mark.parametrize(
    ("file", "column", "value"),
    [
        ("stops", "stop_lat", "412000"),
        ("stops", "stop_name", "S\ufffdd"),
        ("routes", "route_type", "metro"),
    ],
)
def test_a_bad_stop_or_route_is_refused_with_its_file_and_row(imported, file, column, value):
    feed = y_feed()
    feed[file][1][column] = value
    with pytest.raises(InputError, match=rf"{file}\.txt, row 3: {column} is '{value}'"):
        imported(feed)


@pytest.mark.parametrize(
    ("file", "column", "value"),
    [
        ("stop_times", "departure_time", "8h05"),
        ("stop_times", "stop_id", "Nowhere"),
        ("stop_times", "stop_sequence", "first"),
        ("stop_times", "stop_sequence", "NaN"),
        ("stop_times", "shape_dist_traveled", "far"),
    ],
)
def test_one_bad_trip_is_a_warning_with_its_file_and_row(imported, file, column, value):
    feed = y_feed()
    feed[file][1][column] = value
    draft = imported(feed)
    assert f"{file}.txt, row 3: {column} is '{value}'" in imported.warnings
    assert today(draft) == {"metro": ("A", "E", 12), "suburb": ("S", "B", 4)}
    assert [*draft.stations["run_s"].drop_nulls()] == pytest.approx([120] * 4 + [170] * 2, abs=1)


@pytest.mark.parametrize("column", ["departure_time", "stop_id", "stop_sequence"])
def test_a_column_that_is_bad_throughout_is_refused(imported, column):
    feed = y_feed()
    for call in feed["stop_times"]:
        call[column] = "?"
    with pytest.raises(InputError, match=rf"stop_times\.txt, row 2: {column} is '\?'"):
        imported(feed)


def test_trips_whose_calls_were_cut_off_are_reported(imported):
    feed = y_feed()
    del feed["stop_times"][-6:]
    imported(feed)
    assert "no calls for 2 of the 32 trips" in imported.warnings


@pytest.mark.parametrize(
    "name", ["agency", "calendar_dates", "feed_info", "frequencies", "transfers"]
)
def test_a_broken_optional_file_is_left_out_with_a_warning(folder, name):
    expected = facts(folder)
    (folder / f"{name}.txt").write_bytes(bytes(range(1, 8)) * 50)
    assert facts(folder) == expected
    assert import_feed(folder)[1][0].startswith(f"{name}.txt is left out, so ")


def test_a_stop_on_another_continent_is_blamed_on_stops_txt(imported):
    feed = y_feed(unit=None)
    feed.stop("C")["stop_lon"] *= -1
    with pytest.raises(InputError, match=r"stops\.txt puts .* coordinates of C,"):
        imported(feed)


def test_what_is_not_a_whole_feed_is_refused(folder, tmp_path):
    cut = tmp_path / "cut.zip"
    cut.write_bytes(zip_folder(folder, cut).read_bytes()[:500])
    with pytest.raises(InputError, match="not a zip archive, or is cut short"):
        import_feed(cut)
    (folder / "calendar.txt").unlink()
    with pytest.raises(InputError, match=r"neither calendar\.txt nor calendar_dates\.txt"):
        import_feed(folder)
    (folder / "trips.txt").unlink()
    with pytest.raises(InputError, match=r"has no trips\.txt"):
        import_feed(folder)


def test_an_archive_past_its_limits_is_refused_before_anything_is_unpacked(
    folder, tmp_path, monkeypatch
):
    path = zip_folder(folder, tmp_path / "feed.zip")
    with zipfile.ZipFile(path, "a") as packed:
        packed.writestr("shapes.txt", "")
        packed.getinfo("shapes.txt").file_size = 3 * 1024**3
    monkeypatch.delattr(archive, "TemporaryDirectory")
    with pytest.raises(InputError, match=r"unpacks to 3\.0 GiB"):
        import_feed(path)
    with zipfile.ZipFile(path, "a") as packed:
        for number in range(archive.MAX_ENTRIES):
            packed.writestr(f"{number}.txt", "")
    with pytest.raises(InputError, match="more than 1,000 files"):
        import_feed(path)


def test_frequencies_that_stand_for_millions_of_trains_are_refused(imported):
    feed = y_feed()
    rule = {"trip_id": "t0", "start_time": "0:00:00", "end_time": "999:00:00", "headway_secs": 1}
    feed["frequencies"] = [rule]
    with pytest.raises(InputError, match="more than 1,000,000 trains"):
        imported(feed)
