from itertools import pairwise

import pytest

from crossline.outputs.report.drawing.atlas import Atlas
from crossline.outputs.report.drawing.corridors import Corridor
from crossline.outputs.report.drawing.lettering import ShortNumbers, fit, width
from crossline.outputs.report.drawing.strips import lay_strips, sheets_of
from crossline.outputs.report.drawing.style import GREEN, Look, drawing, service_looks
from tests.crossline.outputs.report.runs import railway_of


def test_a_long_name_keeps_both_its_ends():
    short = fit("Shenzhen Bao'an International Airport Terminal 3 North", 150)
    assert short.startswith("Shenzhen")
    assert short.endswith("North")
    assert width(short) <= 150


def test_chinese_characters_are_a_full_em_wide():
    assert width("北京南站", 10) == 40
    assert fit("北京南站", 40, 10) == "北京南站"
    assert fit("北京南站东广场", 40, 10) == "北京…场"


@pytest.mark.parametrize(
    ("ticks", "labels"),
    [
        ([1_820_000, 1_825_000], ["1.820M", "1.825M"]),
        ([0, 10_000], ["0", "10k"]),
        ([-0.1, 0.1 + 0.2], ["−0.1", "0.3"]),
    ],
)
def test_ticks_have_just_the_digits_that_tell_them_apart(ticks, labels):
    assert ShortNumbers().format_ticks(ticks) == labels


def test_a_long_line_is_cut_into_pages_and_loses_no_section():
    railway = railway_of({"long": [f"station {n}" for n in range(130)]})
    stations = railway.stations
    with drawing():
        strips = lay_strips([Corridor("long", stations, tuple(railway.sections))], {})
    assert [pair for strip in strips for pair in pairwise(strip.stations)] == [*pairwise(stations)]
    assert [section for strip in strips for section in strip.sections] == railway.sections
    assert len(sheets_of(strips)) == 3
    assert all(sheet.bottom < 900 for sheet in sheets_of(strips))


def test_services_can_be_told_apart_without_colour():
    looks = [Look.nth(n) for n in range(5)]
    for cue in ("marker", "dashes", "hatch"):
        assert len({getattr(look, cue) for look in looks}) == 5


def test_a_service_named_for_a_colour_is_drawn_in_it_and_no_other_is():
    looks = service_looks(["Express", "Centred", "Green Line", "green_short"])
    assert [name for name, look in looks.items() if look.colour == GREEN] == ["Green Line"]
    assert len({look.colour for look in looks.values()}) == 4


def test_a_label_is_never_nearer_to_another_station_than_to_its_own():
    ground = {"A": (0.0, 0.0), "B": (0.0, 0.003), "C": (0.0, 0.1), "D": (0.05, 0.1)}
    with drawing():
        atlas = Atlas(railway_of({"one": "ABCD"}, ground), {}, 400)
        (a, y), (b, _) = atlas.places["A"], atlas.places["B"]
        drawn = []
        atlas.sheet.text = lambda x, y, *_, **__: drawn.append((x, y))
        atlas.label(atlas.places["A"], "Old Harbour", 10)
    # To its right there is room, but that is where B stands.
    assert 0 < b - a < 30
    assert drawn[0][0] < a
    assert drawn[0][1] == y
