import json
import re

import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from crossline.decisions.planning.cases import Case
from crossline.network.plan import Plan
from crossline.outputs.report.first_page import first_page, for_a_board
from crossline.outputs.report.ledger import ledger
from crossline.outputs.report.page import render_report
from crossline.outputs.report.risks import risks, switching_sentences
from crossline.outputs.results.shown import Shown
from crossline.outputs.results.stored import StoredRun
from crossline.outputs.wording.answer import headline
from crossline.outputs.wording.appraisal import decision_cautions, in_ten
from crossline.words import large
from flows.cli.plan import show_decision
from schemas.tables import TABLES
from tests.crossline.outputs.report.runs import CHORD, Page, altered, stored


def figures_of(parts):
    return {e.title: float(e.figure.replace("−", "-").replace(",", "")) for e in parts.entries}


def given_run(scenario, frequencies, overrides=None):
    cases = [Case("peak", "base", given=Plan(frequencies)), Case("peak", "current")]
    return stored(scenario, overrides, cases=cases)


@pytest.fixture(scope="module")
def html(built):
    return render_report(built)


def test_the_trains_that_are_printed_are_those_that_were_valued(built):
    (table,) = first_page(built, "peak").tables
    (valued,) = built.tables["appraisal_plans"].filter(option="chord").to_dicts()
    plan, reference = (built.plan(built.linked(valued, p)).frequencies for p in ("", "reference_"))
    assert [(each.title, each.proposed) for each in table.columns] == [
        ("Today", False),
        ("Not built", False),
        ("Built", True),
    ]
    assert {(line, where): list(map(int, cells)) for line, where, cells in table.trains} == {
        ("metro", "A to B"): [12, reference["metro"], plan["metro"]],
        ("metro", "B to D"): [12, reference["metro"], plan["metro"] + plan["through"]],
        ("suburb", ""): [6, reference["suburb"], plan["suburb"] + plan["through"]],
        ("Of these, through", "S to D"): [0, 0, plan["through"]],
    }
    assert table.figures["Changes an hour"][:2] == ["400", "400"]


def test_the_figures_add_up_and_the_appraisal_repeats_them(built, html):
    page, option = first_page(built, "peak"), Shown(built).scheme
    cost, npv, _ = page.figures
    assert (cost.value, npv.value) == ("7.8 million", large(option["npv"]))
    assert cost.notes == [
        "EUR: the estimate of 5 million, and 56% for overruns",
        "Opens in 2 years",
    ]
    assert page.lead == [f"It pays in {in_ten(option['chance_pays'])}."]
    figures = figures_of(page.ledger)
    total, _ = figures.pop("Net present value"), figures.pop("Gains less losses")
    assert sum(figures.values()) == approx(total)
    assert figures["Building"] == approx(-3.9 * (1 + 1 / 1.035), abs=0.1)
    assert figures["Upkeep"] == approx(-0.02 * sum(1.035**-y for y in range(3, 33)), abs=0.1)
    later = Page(html.partition('<section id="appraisal">')[2])
    assert " ".join(map(page.ledger.said, figures)) in later.text
    assert {"What moves the odds", "The money, year by year"} <= set(later.drawn)


def test_the_page_has_no_key_rule_or_index(built, html):
    first = Page(html[html.index("<h1>") : html.index('<section id="contents">')])
    assert not re.search(r"SDCMI|Proved|[a-z]_[a-z]|[a-z]\.[a-z]", first.text)
    assert first.drawn == ["The network"]


@given(st.lists(st.floats(-1e11, 1e11), min_size=2, max_size=7))
def test_rounded_parts_add_up_to_the_rounded_sum(amounts):
    *gains, capital = amounts
    parts = ledger({"gains": {str(n): x for n, x in enumerate(gains)}, "net": {"build": capital}})
    figures = figures_of(parts)
    subtotal, total, building = (figures.pop(title) for title in ("gains", "net", "build"))
    assert (sum(figures.values()), subtotal + building) == approx((subtotal, total), abs=1e-6)
    assert parts.entries[-1].amount == approx(
        sum(amounts), rel=0.005, abs=1 + 1e-4 * max(map(abs, amounts))
    )


def test_a_third_each_is_rounded_so_that_it_adds_up():
    parts = ledger({"all": dict.fromkeys("abc", 1e8 / 3), "net": {"build": -1e6}})
    assert [each.figure for each in parts.entries] == [
        "33.4",
        "33.3",
        "33.3",
        "100.0",
        "−1.0",
        "99.0",
    ]


@pytest.mark.parametrize(
    ("chance", "words"),
    [
        (0.72, "7 cases"),
        (0.58, "nearly 6 cases"),
        (0.1, "1 case"),
        (0.97, "more than 9 cases"),
        (0, "fewer than 1 case"),
    ],
)
def test_odds_in_words(chance, words):
    assert in_ten(chance) == f"{words} of 10"


def test_odds_with_no_stage_say_what_they_leave_out(built):
    settings = built.tables["runs"]["settings"][0].replace('"strategic"', "null")
    page = first_page(altered(built, runs={"settings": settings}), "peak")
    assert page.lead[1] == "That takes the cost as certain, and so leaves out the largest risk."


def test_a_close_call_is_in_the_headline(built):
    assert headline(altered(built, appraisals={"close_call": False})) == "Build the chord."
    close = altered(built, appraisals={"close_call": True})
    assert headline(close) == "Build the chord. It is a close call."


def test_it_says_plainly_when_another_model_or_the_cheapest_trains_turn_the_decision(built):
    values = {"other_npv": -2e6, "other_best": False, "cheapest_npv": 3e6, "cheapest_best": True}
    run = altered(built, appraisals=values)
    said = " ".join(risks(Shown(run)))
    turning = [each for each in decision_cautions(run) if "another decision" in each]
    assert turning == ["The other passenger model gives another decision."]
    assert (
        "trains, the net present value is −2 million EUR, and the decision turns: build no" in said
    )
    assert "these, the net present value is 3 million EUR, and the decision holds." in said


@pytest.mark.parametrize("searched", [True, None])
def test_switching_values_are_against_what_was_assumed(built, searched):
    rows = [
        {"parameter": "works.cost", "assumed": 1, "above": 1.4},
        {"parameter": "costs.value_of_time", "assumed": 0.5, "below": 0.4},
        {"parameter": "choice.transfer_extra_min", "assumed": 5, "below": 2},
    ]
    table = TABLES["switching_values"].frame(row | {"searched": searched} for row in rows)
    assert switching_sentences(StoredRun(built.tables | {"switching_values": table})) == [
        "Build nothing if the cost of building is over 40% higher, the value of time is over 20% "
        "lower or the dislike of a change is under 2.0 minutes."
        + " That is with the same trains, so a new run may turn sooner."
        * (not searched)
    ]


def test_a_losing_scheme_shows_its_gains_its_losses_and_its_trains(small_y):
    run = stored(small_y, CHORD | {"works.chord": CHORD["works.chord"] | {"cost": 5e8}})
    page = first_page(run, "peak")
    figures, (table,) = figures_of(page.ledger), page.tables
    assert page.headline == "Build nothing: the chord is not worth its cost."
    assert page.lead == ["Building the chord would pay in fewer than 1 case of 10."]
    assert figures["Passengers' time and fares"] > 0 > figures["Net present value"]
    assert [each.title for each in table.columns if each.proposed] == ["Not built"]
    assert table.trains[-1][2][:2] == ["0", "0"]
    assert int(table.trains[-1][2][2]) >= 3


def test_a_plan_that_strands_passengers_claims_no_saving(small_y):
    page = first_page(given_run(small_y, {"metro": 12}), "peak")
    assert page.headline == "The given plan strands 400 passengers an hour in peak."
    assert (page.lead, page.ledger) == ([], None)
    assert page.tables[0].figures["Stranded an hour"] == ["0", "400"]
    assert page.tables[0].figures["Cost an hour"][1] == "–"


def test_a_given_plan_that_needs_a_work_shows_its_cost(small_y):
    run = given_run(small_y, {"metro": 9, "suburb": 3, "through": 4}, CHORD)
    page, plan, today = first_page(run, "peak"), run.given("peak"), run.today("peak")
    saved = today["total_cost"] - plan["total_cost"]
    assert page.lead[0] == f"Against today's, the given trains cost {saved:,.0f} EUR an hour less."
    assert page.lead[1].startswith("The given trains need the chord, at an estimated 5 million EUR")
    assert figures_of(page.ledger)["Gain in all"] == round(saved)


def test_one_way_trains_count_in_their_own_direction(small_y):
    extra = {"services.extra": {"from": "D", "to": "A", "one_way": True, "optional": True}}
    run = given_run(small_y, {"metro": 12, "suburb": 6, "extra": 3}, extra)
    assert first_page(run, "peak").tables[0].trains == [("metro", "", ["12", "12/15"])]
    assert {"0/+3", "12/15", "3↑"} <= set(Page(render_report(run)).labels)


def test_it_names_a_full_turnback_and_what_through_trains_free(built):
    # The suburban trains turn at B: `Not built` is full, and through trains do not turn there.
    plan, reference = (built.plan(each).frequencies for each in Shown(built).pair("peak"))
    settings = json.loads(built.tables["runs"]["settings"][0])
    settings["limits"]["turnback_min"] = minutes = 60 / reference["suburb"]
    (table,) = first_page(altered(built, runs={"settings": json.dumps(settings)}), "peak").tables
    freed = (reference["suburb"] - plan["suburb"]) * minutes / 60
    assert f"Through trains free {round(freed, 1):g} of 1 turnback track at B." in table.notes
    assert re.match("Under 'Not built'.*, the turnback tracks at .*B.* are full", table.notes[0])


def test_a_what_if_lists_what_it_changed(built):
    changes = {"works.chord.cost": [5e6, 7e6], "limits.operating_budget": [None, 1.1]}
    run = altered(built, runs={"kind": "what_if", "changes": json.dumps(changes)})
    assert first_page(run, "peak").changed == (
        "This what-if changes cost (chord), from 5 million to 7 million; budget for running "
        "trains, as a multiple of today's, from none to 1.1."
    )


def test_a_plan_with_no_timetable_and_a_slip_of_unit_get_cautions(built):
    settings = built.tables["runs"]["settings"][0].replace('"cost":5000000.0', '"cost":5.0')
    run = altered(built, timetable_status={"status": "not_found"}, runs={"settings": settings})
    slip, *others = first_page(run, "peak").cautions
    assert slip == "The setting 'cost (chord)' looks wrong, and may decide this."
    assert "If it is in millions, write 5000000." in decision_cautions(run)[0]
    assert any("no timetable was found for the trains to run" in each for each in others)


def test_keys_are_kept_from_a_board():
    text = "It rests on works.West chord.cost here. That is rough. Set joins.within_min. Or not."
    assert for_a_board(text) == "It rests on the setting for cost here. That is rough."


def test_the_forecast_gives_riders_relief_and_station_use(built):
    def rows(*figures, **names):
        return [
            {key: plan[key] for key in ("case_id", "plan_id")} | names | own
            for plan, own in zip(Shown(built).pair("peak"), figures, strict=True)
        ]

    load, entries = "passengers_per_hour", "entries_per_hour"
    trips = {"same_trains": 300, "other_lines": 60, "other_stations": 15, "new_trips": 125}
    records = {
        "forecasts": rows({"settled": False}, {"settled": True}),
        "forecast_loads": rows(
            {load: 600}, {load: 800}, line="metro", from_station="B", to_station="A"
        ),
        "forecast_stations": rows({entries: 450}, {entries: 350}, station="S", exits_per_hour=50),
        "forecast_riders": [
            {"option": "chord", "period": "peak", "source": source, "trips_per_hour": count}
            for source, count in trips.items()
        ],
    }
    tables = {name: TABLES[name].frame(own) for name, own in records.items()}
    page = Page(render_report(StoredRun(built.tables | tables)))
    for text in (
        "carry 500 trips an hour: 75 drawn from other lines and stations, and 125 new",
        "Loads fall by 25% on metro between A and B.",
        "New trips 125 (25%)",
        "S 400 500 +25.0%",
        "the forecast for the trains to run did not settle",
    ):
        assert text in page.text
    assert "metro −25%" in page.labels


def test_an_earlier_run_says_that_it_valued_other_trains(built):
    today = pl.col("case_id") == "peak/current"
    plans = built.tables["plans"].with_columns(
        picks=pl.when(today).then(["recommended"]).otherwise([])
    )
    page = first_page(StoredRun(built.tables | {"plans": plans}), "peak")
    assert [each.title for each in page.tables[0].columns][2:] == ["Built", "To run"]
    assert any("are not the trains that were valued" in each for each in page.cautions)


def test_the_console_ends_in_twenty_lines_however_many_cautions(built, capsys, tmp_path):
    run = altered(built, appraisals={"warnings": [f"Caution {n}." for n in range(30)]})
    show_decision(run, tmp_path)
    printed = capsys.readouterr()
    assert printed.out.splitlines()[1].startswith("Build the chord.")
    assert "peak: metro (A - B) 12 to " in printed.out
    assert "Warning: Caution 0." in printed.err
    assert "The report has more cautions" in printed.err
    assert len((printed.out + printed.err).strip().splitlines()) <= 20
