import datetime as dt
import errno
import os
import shutil
import stat
from concurrent.futures import ThreadPoolExecutor

import polars as pl
import pytest

from crossline.inputs.demand import files, weeks, workspace
from crossline.inputs.demand.gate import explain_rejections
from crossline.inputs.demand.workspace import prune_workspace
from schemas.errors import InputError, StorageError
from tests.crossline.ridership_support import fates, read, taps, trips

ONE = taps("1 08:00 A entry", "1 08:20 D exit")
CARD = "6217001234567890"
TOMORROW = dt.datetime.now(dt.UTC) + dt.timedelta(days=1)


@pytest.fixture
def folder(tmp_path):
    return tmp_path / "data [1]" / "sources"


@pytest.fixture
def work(monkeypatch):
    """A list of each file parsed and each pass of pairing."""
    done, find_layouts, pair = [], files.find_layouts, weeks.pair
    monkeypatch.setattr(
        files,
        "find_layouts",
        lambda path, *rest: done.append(path.name) or find_layouts(path, *rest),
    )
    monkeypatch.setattr(weeks, "pair", lambda *given: done.append("pair") or pair(*given))
    return done


def test_only_new_files_are_parsed_and_only_their_weeks_paired(small_y, folder, work):
    first = read(small_y, {"march.csv": ONE, "od.csv": None}, folder)
    work.clear()
    moved = shutil.move(folder, folder.with_name("moved"))
    again = read(small_y, {"renamed.csv": ONE, "od.csv": None}, moved)
    assert (work, again.counts.rows()) == ([], first.counts.rows())
    later = read(
        small_y, {"renamed.csv": None, "april.csv": ONE.replace("-03-03", "-04-07")}, moved
    )
    assert (work, trips(later)) == (["april.csv", "pair"], {("A", "D"): 2})


def test_new_settings_pair_again_without_parsing(small_y, folder, work):
    read(small_y, {"taps.csv": ONE}, folder)
    strict = read(small_y, {"taps.csv": None}, folder, quality={"max_journey_min": 10})
    assert (work, fates(strict)) == (["taps.csv", "pair", "pair"], [(0, 0, 2)])


def test_new_code_reuses_nothing(small_y, folder, work, monkeypatch):
    read(small_y, {"od.csv": None}, folder)
    monkeypatch.setattr(workspace, "_code_version", lambda: "next")
    read(small_y, {"od.csv": None}, folder)
    assert work == ["od.csv", "od.csv"]


def test_a_copy_counts_once(small_y):
    ridership = read(small_y, {"taps.csv": ONE, "copy.csv": ONE, "t*.csv": None})
    assert (trips(ridership), fates(ridership)) == ({("A", "D"): 1}, [(2, 0, 0), (0, 2, 0)])
    assert ridership.warnings == ("copy.csv is a copy of taps.csv, and counts once.",)


def test_a_corrected_file_replaces_its_rows(small_y, folder):
    read(small_y, {"taps.csv": ONE}, folder)
    assert trips(read(small_y, {"taps.csv": ONE.replace(",D,", ",C,")}, folder)) == {("A", "C"): 1}


def test_a_late_exit_pairs_on_the_next_run(small_y, folder):
    assert fates(read(small_y, {"a.csv": taps("1 08:00 A entry")}, folder)) == [(0, 0, 1)]
    both = read(small_y, {"a.csv": None, "b.csv": taps("1 08:20 D exit")}, folder)
    assert (trips(both), fates(both)) == ({("A", "D"): 1}, [(1, 0, 0), (1, 0, 0)])


def test_card_numbers_are_kept_only_as_keyed_hashes(small_y, folder):
    text = taps(f"{CARD} 08:00 A entry", f"A 08:10 {CARD} exit", f"1 08:10 A {CARD}")
    ridership = read(small_y, {"taps.csv": text + f"x,{CARD},{CARD},exit,{CARD}\n"}, folder)
    assert CARD not in explain_rejections(ridership) + repr(ridership)
    hashes = []
    read(small_y, {"taps.csv": None}, folder.with_name("other"))
    for place in (folder, folder.with_name("other")):
        frames = [pl.read_parquet(file, glob=False) for file in place.glob("*.parquet")]
        assert not any(CARD in frame.write_csv() for frame in frames)
        assert not any(CARD.encode() in file.read_bytes() for file in place.iterdir())
        hashes += [set(frame["card"].drop_nulls()) for frame in frames if "card" in frame]
    assert hashes[0]
    assert hashes[0].isdisjoint(hashes[1])
    assert stat.S_IMODE((folder / "key").stat().st_mode) == 0o600


def test_a_file_without_a_header_is_refused_without_quoting_it(small_y):
    with pytest.raises(InputError) as error:
        read(small_y, {"taps.csv": f"{CARD},2025-03-03 08:00:00,station,entry\n"})
    assert CARD not in str(error.value)


def test_a_refused_read_leaves_nothing(small_y, folder):
    bad = {"new.csv": taps("2 08:00 A entry"), "bad.csv": "origin,destination,trips\nA,D,-1"}
    with pytest.raises(InputError):
        read(small_y, bad, folder)
    assert not folder.parent.exists()
    read(small_y, {"taps.csv": ONE}, folder)
    before = set(folder.iterdir())
    with pytest.raises(InputError):
        read(small_y, bad, folder)
    assert set(folder.iterdir()) == before


def test_a_full_disk_is_a_message_and_the_next_read_works(small_y, folder, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", full)
        with pytest.raises(StorageError, match="No space left"):
            read(small_y, {"taps.csv": ONE}, folder)
    assert trips(read(small_y, {"taps.csv": ONE}, folder)) == {("A", "D"): 1}


@pytest.mark.parametrize("lost", ["*.parquet", "key"])
def test_damaged_work_is_done_again(small_y, folder, lost):
    read(small_y, {"a.csv": taps("1 08:00 A entry")}, folder)
    for file in folder.glob(lost):
        file.write_bytes(file.read_bytes()[:20])
    both = read(small_y, {"a.csv": None, "b.csv": taps("1 08:20 D exit")}, folder)
    assert trips(both) == {("A", "D"): 1}


def test_reads_and_pruning_may_run_at_once(small_y, folder):
    (small_y.parent / "taps.csv").write_text(ONE)

    def read_then_prune(_):
        found = trips(read(small_y, {"taps.csv": None}, folder))
        prune_workspace(folder, TOMORROW, dry_run=False)
        return found

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(read_then_prune, range(8))) == [{("A", "D"): 1}] * 8


def test_pruning_drops_what_was_not_used_since(small_y, folder, work):
    read(small_y, {"old.csv": ONE.replace("2025", "2024")}, folder)
    old = set(folder.glob("*.parquet"))
    read(small_y, {"used.csv": ONE}, folder)
    (folder / "staging-killed").mkdir()
    for file in folder.iterdir():
        os.utime(file, (0, 0))
    read(small_y, {"used.csv": None}, folder)
    assert not list(folder.glob("staging-*"))
    size, yesterday = sum(f.stat().st_size for f in old), TOMORROW - dt.timedelta(days=2)
    assert prune_workspace(folder, yesterday, dry_run=True) == size
    assert prune_workspace(folder, yesterday, dry_run=False) == size
    work.clear()
    read(small_y, {"used.csv": None}, folder)
    assert (work, any(file.exists() for file in old)) == ([], False)
