import io
import re
import warnings
from collections import Counter

import matplotlib
import polars as pl
import pytest
from PIL import Image

from crossline.decisions.planning.cases import Case
from crossline.network.plan import Plan
from crossline.outputs.report.page import front_png, render_report
from crossline.outputs.results.stored import StoredRun
from crossline.outputs.wording.verdict import verdict
from schemas.tables import TABLES
from tests.crossline.outputs.report.runs import HOSTILE, Page, stored
from tests.support import replace_in


@pytest.fixture(scope="module")
def html(run):
    return render_report(run)


def test_each_period_gives_its_verdict_and_the_limits_that_bind(run, html):
    text = Page(html).text
    assert all(sentence in text for sentence in verdict(run, "peak"))
    assert "The highest load factor (limits.max_load_factor: 1) rules out" in text


def test_every_picture_is_drawn_and_the_contents_list_them(html):
    page = Page(html)
    assert page.drawn == [
        "The network",
        "How sure the decision is",
        "The money, year by year",
        "The lines that it relieves",
        "The trade-off",
        "Before and after",
        "Stops and frequencies",
        "The network",
        "Who gains and who loses",
        "Load against capacity",
        "The timetable",
        "The timetable along the through route",
        "Where people travel",
        "The check under the other assignment model",
        "Through running against train.capacity",
        "Sensitivity to train.capacity",
        "Through running against limits.headway_policy",
        "Sensitivity to limits.headway_policy",
        "Equal against unequal headways",
        "How the search converged",
        "Every row accounted for",
    ]
    assert all(f"1.{n} {title}" in page.texts for n, title in enumerate(page.drawn[4:-1], 1))


def test_counts_are_set_against_the_model(run):
    checks = pl.DataFrame(
        [("peak", "metro", "A", "B", 500.0, 600.0), ("peak", "metro", "B", "C", 1000.0, 950.0)],
        ["period", "line", "from_station", "to_station", "counted_per_hour", "modelled_per_hour"],
        orient="row",
    )
    page = Page(render_report(StoredRun(run.tables | {"load_checks": checks})))
    assert "differ from 2 counts by 10.0% in all, and 1 are within 10%" in page.text
    assert "modelled loads are up to 10.0% off the counts" in page.text
    assert page.labels.index("A to B") < page.labels.index("B to C")


def test_captions_give_this_runs_figures(html):
    page = Page(html)
    assert "1,200 trips an hour, and the busiest pair is A to D, with 600." in page.text
    assert "no feasible plan was found at 10" in page.text
    assert {"balanced", "overtaking"} <= set(page.labels)


def test_the_page_refers_only_to_itself_and_each_id_is_used_once(html):
    attributes = [pair for _, attrs in Page(html).tags for pair in attrs.items()]
    ids = Counter(value for name, value in attributes if name == "id")
    links = [value for name, value in attributes if name in ("href", "xlink:href", "src")]
    links += re.findall(r"url\((.*?)\)", html)
    assert set(ids.values()) == {1}
    assert len(links) > 100
    assert all(link.startswith("data:") or link.removeprefix("#") in ids for link in links)


def test_a_users_matplotlib_settings_change_nothing(run, html):
    with matplotlib.rc_context({"text.usetex": True, "lines.linewidth": 9}):
        assert render_report(run) == html
        assert matplotlib.rcParams["lines.linewidth"] == 9


def test_names_stay_text_and_missing_glyphs_raise_no_warning(hostile_run, html):
    with warnings.catch_warnings(action="error"):
        page = Page(render_report(hostile_run))
        picture = Image.open(io.BytesIO(front_png(hostile_run, HOSTILE["peak"])))
    assert {tag for tag, _ in page.tags} <= {tag for tag, _ in Page(html).tags}
    assert all(name in page.text for name in HOSTILE.values())
    assert {HOSTILE[name] for name in (*"ABCD", "metro", "suburb", "through")} <= set(page.labels)
    assert picture.width > picture.height > 400


def test_with_nothing_feasible_it_says_what_is_not_met(small_y):
    page = Page(render_report(stored(small_y, {"train.capacity": 10})))
    assert "No feasible plan was found, so nothing is recommended." in page.text
    assert "The highest load factor (limits.max_load_factor: 1) is not met." in page.text
    assert "Load against capacity" in page.drawn
    assert "The timetable" not in page.drawn


def test_a_bare_run_leaves_out_what_has_nothing_to_show(small_y):
    bare = stored(small_y, {"current_plan": None, "search.solver": "exact"}, base_only=True)
    page = Page(render_report(bare))
    assert "no test of whether through running pays" in page.text
    for title in (
        "Before and after",
        "Who gains",
        "converged",
        "headways",
        "Sensitivity",
    ):
        assert title not in page.text


def test_a_one_plan_front_with_no_through_service(small_y):
    replace_in(small_y, "  through: {from: S, to: D, skip_stops: true}\n", "")
    only = {"limits.min_frequency": 10, "limits.line_capacity": 10}
    page = Page(render_report(stored(small_y, only)))
    assert "a study that varies no through service" in page.text
    assert "One plan is best on both SDCMI and cost" in page.text
    assert "The trade-off" in page.drawn


def test_faults_of_timetables_and_files_are_shown(run):
    status = run.tables["timetable_status"].with_columns(
        status=pl.lit("impossible"), reason=pl.lit("Nothing fits from B to C."), trains=None
    )
    check = {"suite": "inputs", "description": "Few.", "success": False, "observed": "7 of 9"}
    faults = {
        "timetable_status": status,
        "timetable": run.tables["timetable"].clear(),
        "ingests": TABLES["ingests"].frame([{"warnings": ["A day looks short."]}]),
        "rejected_rows": TABLES["rejected_rows"].frame([{"reason": "same_station"}]),
        "validation_results": TABLES["validation_results"].frame([check]),
    }
    text = Page(render_report(StoredRun(run.tables | faults))).text
    assert "There is no timetable for the recommended plan. Nothing fits from B to C." in text
    assert "A day looks short." in text
    assert "The card left by the station where it entered." in text
    assert "Failed: 7 of 9" in text


@pytest.mark.parametrize(("trains", "fate"), [(12, "meets every limit"), (4, "breaks a limit in")])
def test_a_given_plan_is_not_called_recommended(small_y, trains, fate):
    given = Case("peak", "base", given=Plan({"metro": trains, "through": 6}))
    page = Page(render_report(stored(small_y, cases=[given, Case("peak", "current")])))
    assert f"The given plan {fate}" in page.text
    assert "Given" in page.labels
    assert not {"Recommended", "Nearest to feasible"} & set(page.labels)
    assert "recommended plan" not in page.text
