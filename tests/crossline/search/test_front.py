import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from crossline.search.front import hypervolume, non_dominated, picks

FRONT = np.array([[0.2, 100.0], [0.25, 60.0], [0.4, 50.0]])


@given(st.lists(st.tuples(st.integers(0, 5), st.integers(0, 5)), min_size=1))
def test_the_front_is_each_unbeaten_point_once(points):
    unbeaten = {
        p for p in points if not any(q != p and q[0] <= p[0] and q[1] <= p[1] for q in points)
    }
    assert [points[row] for row in non_dominated(np.array(points, float))] == sorted(unbeaten)


def test_figures_within_the_tolerance_tie():
    assert non_dominated(np.array([[0.3, 9.0], [0.3 + 1e-12, 5.0], [0.4, 5 - 1e-12]])).tolist() == [
        1
    ]


def test_hypervolume_is_the_area_up_to_the_reference_point():
    assert hypervolume(FRONT, FRONT) == approx(0.25 * 0.1 + 0.75 * 0.9 + 0.1 * 1.1)
    assert hypervolume(FRONT + 100, FRONT) == 0
    assert hypervolume(FRONT[:1], FRONT[:1]) == approx(1.1 * 1.1)


def test_picks():
    assert [chosen[0] for chosen in picks(FRONT)] == ["min_sdcmi", "balanced", "min_cost"]
    assert picks(FRONT[:1]) == [["min_sdcmi", "min_cost", "balanced", "shortlist"]]


def test_the_shortlist_is_ten_plans_spread_evenly():
    line = np.column_stack([np.arange(28.0), 28 - np.arange(28.0)])
    listed = [row for row, chosen in enumerate(picks(line)) if "shortlist" in chosen]
    assert listed == list(range(0, 28, 3))
