import pytest
import typer
from typer.testing import CliRunner

from crossline.inputs.demand.ridership import hourly_demand, read_ridership
from crossline.inputs.scenario.study import EXAMPLES, load_study
from flows.cli.synth_taps import synth_taps
from schemas.rejections import REJECTIONS
from tests.crossline.ridership_support import demand, fates, read, trips

PAPER_DAY = EXAMPLES / "paper" / "day.yaml"
TUNNEL = EXAMPLES / "tunnel" / "scenario.yaml"


def run(*arguments):
    app = typer.Typer()
    app.command()(synth_taps)
    return CliRunner().invoke(app, list(map(str, arguments)))


@pytest.mark.parametrize("name", ["taps.csv", "taps.csv.gz", "taps.jsonl", "taps.parquet"])
def test_faulty_taps_give_back_the_table_exactly(small_y, name):
    options = ("--scenario", small_y, "--days", 4, "--faults", 0.1)
    assert run(small_y.parent / name, *options).exit_code == 0
    study, ridership = load_study(small_y), read(small_y, {name: None})
    assert hourly_demand(ridership, study.scenario).equals(demand(study))
    assert (len(ridership.days), set(ridership.rejected["reason"])) == (4, set(REJECTIONS))
    ((accepted, ignored, rejected),) = fates(ridership)
    assert ignored > 0
    assert rejected / (accepted + rejected) == pytest.approx(0.1, abs=0.002)


def test_the_seed_decides_the_file_and_none_is_replaced_unasked(small_y, tmp_path):
    files = [tmp_path / f"{name}.csv.gz" for name in "abc"]
    for file, seed in zip(files, (1, 1, 2), strict=True):
        run(file, "--scenario", small_y, "--seed", seed)
    assert "exists" in str(run(files[0], "--scenario", small_y).exception)
    assert files[0].read_bytes() == files[1].read_bytes() != files[2].read_bytes()


def test_the_paper_case_is_the_default(tmp_path, paper):
    run(tmp_path / "taps.parquet")
    taps = load_study(overrides={"demand": str(tmp_path / "taps.parquet")})
    assert demand(taps).equals(demand(paper))


def test_the_demo_is_the_paper_case_with_a_day_of_taps(tmp_path, paper):
    run(tmp_path / "taps.csv", "--whole-day", "--scale", 0.02)
    study = load_study(PAPER_DAY, {"demand": str(tmp_path / "taps.csv")})
    rates = hourly_demand(read_ridership(study), study.scenario)
    am, midday, pm = (rates.filter(period=name)["trips_per_hour"].sum() for name in study.periods())
    assert am == pytest.approx(0.02 * 96_104, abs=1)
    assert am > pm > 2 * midday > 0
    own = {"name", "stations", "demand", "periods"}
    assert study.scenario.model_dump(exclude=own) == paper.scenario.model_dump(exclude=own)


def test_operators_files_give_back_the_journeys_once_joined(tmp_path):
    assert run(tmp_path / "t.csv", "--scenario", TUNNEL, "--by-operator").exit_code == 0
    names = ("northern", "southern", "city")
    keys = {"demand": [{"path": str(tmp_path / f"t-{n}.csv"), "operator": n} for n in names]}
    apart = read_ridership(load_study(TUNNEL, keys))
    assert "No trip crosses between northern and southern" in " ".join(apart.warnings)
    study = load_study(TUNNEL, keys | {"joins.within_min": 30})
    joined, true = read_ridership(study), demand(load_study(TUNNEL))
    assert hourly_demand(joined, study.scenario).select(true.columns).equals(true)
    assert "who walks on from North Terminus or South Terminus" in joined.warnings[-1]


def test_entries_alone_come_home(small_y):
    options = ("--scenario", small_y, "--entries-only", "--not-home", 0)
    assert run(small_y.parent / "t.csv", *options).exit_code == 0
    assert ",exit" not in (small_y.parent / "t.csv").read_text()
    assert trips(read(small_y, {"t.csv": None})) == trips(read(small_y, {"od.csv": None}))
