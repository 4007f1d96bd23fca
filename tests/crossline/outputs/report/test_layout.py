from itertools import combinations

import numpy as np
import pytest

from crossline.outputs.report.drawing.layout import lay_out
from tests.crossline.outputs.report.runs import railway_of


def places_of(railway):
    layout = lay_out(railway, 600, 400)
    assert layout.places.min() >= -1e-6
    assert (layout.places.max(axis=0) <= [600 + 1e-6, 400 + 1e-6]).all()
    return dict(zip(railway.stations, layout.places, strict=True)), layout.note


def test_north_is_up_even_across_the_date_line_and_a_station_with_no_place_lies_between():
    ground = {"A": (0.0, 179.98), "B": (0.0, 179.99), "D": (0.0, -179.99), "E": (0.01, -179.99)}
    at, note = places_of(railway_of({"one": "ABCDE"}, ground))
    assert note == "North is up."
    assert at["A"][0] < at["B"][0] < at["D"][0]
    assert at["E"][1] < at["D"][1]
    assert at["C"] == pytest.approx((at["B"] + at["D"]) / 2)


@pytest.mark.parametrize("ground", [None, dict.fromkeys("ABCDEFG", (0.0, 0.0))])
def test_without_usable_coordinates_lines_are_straight_and_meet_at_right_angles(ground):
    at, note = places_of(railway_of({"one": "ABCDE", "other": "FCG"}, ground))
    assert note == "A schematic, not to scale."
    assert np.ptp([at[station][1] for station in "ABCDE"]) < 5
    assert np.ptp([at[station][0] for station in "FCG"]) < 5


@pytest.mark.parametrize(
    "lines", [{"pair": "AB"}, {"ring": "ABCDEFA"}, {"ring": "ABCDEFA", "x": "GAHDI", "y": "GA"}]
)
def test_no_two_stations_of_a_schematic_stand_together(lines):
    at, _ = places_of(railway_of(lines))
    assert min(np.linalg.norm(one - other) for one, other in combinations(at.values(), 2)) > 40
