"""On the small Y, genes are the trains of metro, suburb, through and B-D, and 1 if C is skipped."""

import numpy as np
import pytest

from crossline.model.assignment.evaluator import Evaluator
from crossline.search import moves
from crossline.search.moves import MOVES, LocalSearch, Tier, Topic
from crossline.search.refit import Refit
from crossline.search.scope import Scope
from crossline.search.space import PlanSpace
from crossline.search.trials import Trials
from tests.support import problem_of, write_small_y

LINES_RUN = Scope(needed=frozenset({frozenset({"metro"}), frozenset({"suburb"})}))


@pytest.fixture(scope="module")
def problem(tmp_path_factory):
    return problem_of(write_small_y(tmp_path_factory.mktemp("moves")))


@pytest.fixture(scope="module")
def space(problem):
    return PlanSpace(problem, Scope())


def made(change, space, genes, startable=(), mate=None, draws=0):
    """All that a change leads to, or what so many draws do."""
    plans, flags = np.array([genes] * (draws or 1)), np.isin(space.network.varied, startable)
    mates, rng = np.array([mate or genes] * len(plans)), np.random.default_rng(0)
    trials = Trials(space, plans, np.arange(len(plans)), flags, mates, rng, every=not draws)
    change(trials)
    return {"".join(f"{gene:x}" for gene in row) for row in trials.genes}


def test_a_step_below_the_floor_stops_a_service_unless_it_must_run(space):
    others = {"53000", "73000", "93000", "b3000", "84000", "86000"}
    assert made(moves.step, space, [8, 3, 0, 0, 0]) == others | {"80000"}
    assert made(moves.step, space.within(LINES_RUN), [8, 3, 0, 0, 0]) == others | {"83000"}


def test_a_service_has_its_own_floor(problem):
    space = PlanSpace(problem.varied({"services.suburb.min_frequency": 5}), LINES_RUN)
    assert made(moves.step, space, [0, 6, 0, 0, 0]) == {"05000", "07000", "09000"}


def test_pair(space):
    assert made(moves.pair, space, [8, 5, 0, 0, 0]) == {"74000", "76000", "94000", "96000"}


def test_trains_are_traded_only_on_the_same_track(space):
    assert made(moves.trade, space, [8, 8, 0, 0, 0]) == set()
    with_metro = {"58b00", "68a00", "78900", "98700", "a8600", "b8500"}
    with_suburb = {"85b00", "86a00", "87900", "89700", "8a600", "8b500"}
    with_both = {"55b00", "66a00", "77900", "99700", "aa600", "bb500"}
    assert made(moves.trade, space, [8, 8, 8, 0, 0]) == with_metro | with_suburb | with_both


def test_a_leap_reaches_every_frequency_and_starts_nothing(space):
    reached = made(moves.leap, space, [8, 0, 0, 0, 0], draws=300)
    assert reached == {f"{trains:x}0000" for trains in range(3, 21)}


def test_only_a_running_service_s_stop_is_flipped(space):
    assert made(moves.flip, space, [8, 0, 4, 0, 0]) == {"80401"}
    assert made(moves.flip, space, [8, 0, 4, 0, 1]) == {"80400"}
    assert made(moves.flip, space, [8, 4, 0, 0, 0]) == set()


def test_stops_are_swapped_and_borrowed(problem):
    space = PlanSpace(problem.varied({"services.metro.skip_stops": True}), Scope())
    assert space.free_service.tolist() == [0, 2]
    assert made(moves.swap, space, [8, 0, 4, 0, 1, 0]) == {"804001"}
    borrowed = made(moves.borrow, space, [8, 0, 4, 0, 1, 0], mate=[3, 3, 3, 3, 0, 1], draws=100)
    assert borrowed == {"804001", "804011", "804000", "804010"}


def test_a_service_starts_with_its_own_trains_or_with_those_of_others(space):
    own, from_metro = {"96300", "96600", "96900"}, {"66300", "36600", "06900"}
    from_suburb, from_both = {"93300", "90400", "90600"}, {"63300", "50400", "30600"}
    started = made(moves.start, space, [9, 6, 0, 0, 0], ["through"])
    assert started == own | from_metro | from_suburb | from_both


def test_a_service_stops_and_others_may_take_its_trains(space):
    stopped = made(moves.stop, space.within(LINES_RUN), [5, 4, 3, 0, 0])
    assert stopped == {"54000", "84000", "57000", "87000"}


def test_a_service_is_replaced_in_part_or_whole(space):
    replaced = made(moves.replace, space, [0, 0, 6, 0, 0], ["suburb", "B-D"])
    assert replaced == {"00330", "00060", "03300", "06000", "03330", "06060"}


def test_a_through_service_is_cut_into_its_parts(space):
    assert made(moves.cut, space, [5, 4, 3, 0, 0]) == {"57030"}


@pytest.mark.parametrize("change", [moves.step, moves.trade, moves.start, moves.replace])
def test_a_move_draws_just_what_it_lists(space, change):
    given = change, space, [9, 6, 0, 4, 0], ["through"]
    assert made(*given, draws=5000) == made(*given)


def test_a_refit_keeps_the_capacity_along_the_track(problem, space):
    """Four through trains take the place of four suburban ones, and of four from B to D."""
    refit = Refit(space, Evaluator(problem).rules, np.random.default_rng(0))
    aims = np.array([[0, 8, 0, 9]]) @ space.shared
    pinned = np.array([[False, False, True, False]])
    assert refit.fitted(np.array([[0, 8, 4, 9]]), aims, pinned).tolist() == [[0, 4, 4, 5]]


def test_each_move_says_which_problems_it_supports(problem):
    space = PlanSpace(problem, Scope.of(problem.network, through=False))
    supported = {move.changes for move in MOVES if move.supports(space)}
    assert supported == {(moves.step,), (moves.trade,), (moves.pair,), (moves.leap,)}


def test_no_move_leaves_too_many_designed_services(ring):
    problem = problem_of(ring, {"design": {"connections": "all", "max_new_services": 1}})
    space, rng = PlanSpace(problem), np.random.default_rng(0)
    search, plans = (
        LocalSearch(space, Evaluator(problem).rules, rng),
        space.decode(rng.random((200, space.dimensions))),
    )
    drawn = search.drawn(plans, np.full(200, Topic.SERVICES), plans, space.optional)
    listed = search.every(plans[0], Tier.SETS, space.optional)
    for genes in (drawn, listed):
        assert (genes[:, : space.services][:, space.designed] > 0).sum(axis=1).max() == 1
