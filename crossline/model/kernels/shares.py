"""Mixed logit's shares of the paths along a way (eq. 9-12), with a plan in each lane."""

from typing import NamedTuple

import numpy as np

from crossline.arrays import Floats, Ints, Records
from crossline.model.kernels.choice_sets import ChoiceSets
from crossline.model.kernels.compiler import inner_kernel, sub_kernel, vector_kernel
from crossline.model.kernels.lane_maths import add_to, exp, zeros
from crossline.model.kernels.lanes import WIDTH, Lanes, less, load, pick, same, store
from crossline.model.kernels.paths import BITS, FIRST
from crossline.model.kernels.types import Batch, Behaviour, Ways
from crossline.model.kernels.way_choice import split_trips


class Shares(NamedTuple):
    taste_weight: Floats
    """By sequence and draw, exp(scale x Σ μ), which keeps exp() out of the loop over draws."""
    per_draw: Floats
    gap: Floats
    """By service, 1 / its frequency."""
    wait_cost: Floats
    """By sequence."""
    option_cost: Floats
    share: Floats
    """By option."""
    group_cost: Floats
    """What waits and the choice of path add to a way's `way_cost`."""
    way_trips: Floats
    """Only for the pairs with a choice of way."""


@sub_kernel
def make_shares(sets: ChoiceSets, tastes: Floats, way_trips: Floats) -> Shares:
    """`tastes` is exp(scale x μ), by service and draw."""
    (services, draws), count, options = tastes.shape, len(sets.sequences), len(sets.options)
    taste_weight = np.empty((count, draws))
    for row in range(count):
        sequence = sets.sequences[row]
        taste_weight[row].fill(1.0)
        while sequence:
            service = (sequence & FIRST) - 1
            for draw in range(draws):
                taste_weight[row, draw] *= tastes[service, draw]
            sequence >>= BITS
    return Shares(
        taste_weight, np.empty(draws), zeros(services), zeros(count),
        zeros(options), zeros(options), zeros(len(sets.groups)), way_trips,
    )  # fmt: skip


@inner_kernel
def price_options(
    behaviour: Behaviour, sets: ChoiceSets, batch: Batch, plans: Ints, shares: Shares
) -> Lanes:
    """Set each group's cost to its cheapest option's, and sum that over pairs with one way."""
    for service in range(len(shares.gap)):
        for lane in range(len(plans)):
            shares.gap[service, lane] = 1 / max(batch.frequencies[plans[lane], service], 1)
    for row in range(len(sets.sequences)):
        sequence = sets.sequences[row]
        wait = behaviour.first_wait_cost * load(shares.gap, (sequence & FIRST) - 1)
        while sequence > FIRST:
            sequence >>= BITS
            wait = wait + behaviour.change_wait_cost * load(shares.gap, (sequence & FIRST) - 1)
        store(shares.wait_cost, row, wait)
    total = same(0.0)
    for index in range(len(sets.groups)):
        group, cheapest = sets.groups[index], same(np.inf)
        for at in range(group["first"], group["end"]):
            option = sets.options[at]
            cost = option["extra_cost"] + load(shares.wait_cost, option["sequence"])
            store(shares.option_cost, at, cost)
            cheapest = pick(less(cost, cheapest), cost, cheapest)
        store(shares.group_cost, index, cheapest)
        total = total + group["trips"] * cheapest
    return total


@inner_kernel
def share_options(behaviour: Behaviour, sets: ChoiceSets, lanes: int, shares: Shares) -> Lanes:
    """Raise each group's cost to its mean, and sum the rise over the pairs with one way.

    Only the `lanes` whose bits are set are sure to be right.
    """
    total = same(0.0)
    for index in range(len(sets.groups)):
        group, least = sets.groups[index], load(shares.group_cost, index)
        first, end, weights, rise = group["first"], group["end"], same(0.0), same(0.0)
        if end - first == 1:
            store(shares.share, first, 1.0)
            continue
        for at in range(first, end):
            weight = exp(behaviour.scale * (least - load(shares.option_cost, at)))
            store(shares.share, at, weight)
            weights = weights + weight
        if len(shares.per_draw) > 1:
            options, share = sets.options[first:end], shares.share[first:end]
            _average_shares(options, shares.taste_weight, share, lanes, shares.per_draw)
        else:
            for at in range(first, end):
                store(shares.share, at, load(shares.share, at) / weights)
        for at in range(first, end):
            rise = rise + load(shares.share, at) * (load(shares.option_cost, at) - least)
        add_to(shares.group_cost, index, rise)
        total = total + group["trips"] * rise
    return total


@inner_kernel
def split_pair(
    behaviour: Behaviour, ways: Ways, pair: int, sets: ChoiceSets, shares: Shares
) -> Lanes:
    """Fill in the trips of the pair's ways, and give the cost of a trip."""
    first, end = ways.way_from[pair], ways.way_from[pair + 1]
    for way in range(first, end):
        cost, bundle = same(sets.way_cost[way]), sets.way_bundle[way]
        if bundle >= 0:
            cost = cost + load(shares.group_cost, sets.bundles[bundle]["group"])
        store(shares.way_trips, way, cost)
    return split_trips(shares.way_trips, first, end, ways.trips[pair], behaviour.way_spread)


@vector_kernel
def _average_shares(
    options: Records, taste_weight: Floats, share: Floats, lanes: int, per_draw: Floats
) -> None:
    """Turn each option's exp(-scale x cost) into its share, averaged over the draws."""
    draws = len(per_draw)
    for lane in range(WIDTH):
        if not lanes >> lane & 1:
            continue
        if len(options) == 2:
            a, b = taste_weight[options[0]["sequence"]], taste_weight[options[1]["sequence"]]
            share[0, lane] = _first_share(a, b, share[0, lane], share[1, lane])
            share[1, lane] = 1 - share[0, lane]
            continue
        per_draw.fill(0.0)
        for option in range(len(options)):
            weight, row = share[option, lane], options[option]["sequence"]
            for draw in range(draws):
                per_draw[draw] += weight * taste_weight[row, draw]
        for draw in range(draws):
            per_draw[draw] = 1.0 / per_draw[draw]
        for option in range(len(options)):
            row, total = options[option]["sequence"], 0.0
            for draw in range(draws):
                total += taste_weight[row, draw] * per_draw[draw]
            share[option, lane] *= total / draws


@vector_kernel
def _first_share(a: Floats, b: Floats, weight_a: float, weight_b: float) -> float:
    """Of two options. Division is the slow part, so two draws share one."""
    half, total = len(a) // 2, 0.0
    late_a, late_b = a[half:], b[half:]
    for draw in range(half):
        early = weight_a * a[draw] + weight_b * b[draw]
        late = weight_a * late_a[draw] + weight_b * late_b[draw]
        total += (a[draw] * late + late_a[draw] * early) / (early * late)
    if len(a) % 2:
        total += a[-1] / (weight_a * a[-1] + weight_b * b[-1])
    return min(weight_a * total / len(a), 1.0)
