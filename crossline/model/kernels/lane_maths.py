"""Steps on lanes that are built from the basic ones. Both series are good to 1e-15."""

import math

import numpy as np

from crossline.arrays import Floats
from crossline.model.kernels import lane_instructions
from crossline.model.kernels.compiler import inner_kernel, kernel
from crossline.model.kernels.lanes import (
    WIDTH,
    Lanes,
    exponent,
    less,
    load,
    nearest_whole,
    pick,
    power_of_two,
    same,
    store,
)

lane_instructions.register()

_LN_2, _ROOT_2 = math.log(2), math.sqrt(2)
_EXP_TERMS = tuple(1 / math.factorial(n) for n in range(12, -1, -1))
_LOG_TERMS = tuple(2 / n for n in range(19, 0, -2))
_UNDERFLOW = -700.0
_CACHE_LINE = 64


@kernel
def zeros(rows: int) -> Floats:
    """Rows of lanes that each begin a cache line. One that spans two takes twice as long."""
    scratch = np.zeros(rows * WIDTH + _CACHE_LINE // 8)
    first = -np.int64(scratch.ctypes.data) % _CACHE_LINE // 8
    return scratch[first : first + rows * WIDTH].reshape(rows, WIDTH)


@inner_kernel
def add_to(array: Floats, row: int, value: Lanes) -> None:
    store(array, row, load(array, row) + value)


@inner_kernel
def exp(value: Lanes) -> Lanes:
    """For values up to 0. It gives 0 for minus infinity, and for not-a-number."""
    sound = less(_UNDERFLOW, value)
    value = pick(sound, value, 0.0)
    twos = nearest_whole(value * (1 / _LN_2))
    rest, series = value - twos * _LN_2, same(0.0)
    for term in _EXP_TERMS:
        series = series * rest + term
    return pick(sound, series * power_of_two(twos), 0.0)


@inner_kernel
def log(value: Lanes) -> Lanes:
    """For values of 1 and more."""
    twos = exponent(value * _ROOT_2)
    near_one = value * power_of_two(0.0 - twos)
    ratio, series = (near_one - 1.0) / (near_one + 1.0), same(0.0)
    square = ratio * ratio
    for term in _LOG_TERMS:
        series = series * square + term
    return twos * _LN_2 + series * ratio
