"""Lanes: one number for each of several plans, worked on together in vector registers.

A kernel loads a row of `WIDTH` numbers and then reads like code for one plan, with `pick` in
place of `if`. The functions below say what each step means, and are what runs without the JIT.
`lane_instructions` gives their compiled form.
"""

from typing import Any

import numpy as np

from crossline.arrays import Floats

WIDTH = 8
ALL = (1 << WIDTH) - 1

Lanes = Any
"""`WIDTH` numbers. They add, subtract, multiply and divide with each other and with a float."""

_BITS = 1 << np.arange(WIDTH)


def load(array: Floats, row: int) -> Lanes:
    return array[row].copy()


def store(array: Floats, row: int, value: Lanes) -> None:
    array[row] = value


def same(value: float) -> Lanes:
    """The value in every lane."""
    return np.full(WIDTH, value)


def less(one: Lanes, other: Lanes) -> int:
    """A bit for each lane in which the first is less."""
    return int(_BITS @ (one < other))


def pick(bits: int, chosen: Lanes, otherwise: Lanes) -> Lanes:
    return np.where(bits & _BITS, chosen, otherwise)


def power_of_two(whole: Lanes) -> Lanes:
    """For whole numbers from -1022 to 1023."""
    return np.exp2(whole)


def exponent(value: Lanes) -> Lanes:
    """The whole part of the logarithm to base 2, of positive numbers."""
    return np.frexp(value)[1] - 1.0


def nearest_whole(value: Lanes) -> Lanes:
    return np.rint(value)
