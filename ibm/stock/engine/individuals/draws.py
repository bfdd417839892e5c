"""Each fish's random draws: a hash of its tag with a key for the seed, replicate, year and process.

There is no generator state, so a loop of draws vectorises, and a fish gets the same draws under every rule. Every step
is cast back to 32 bits, which Numba would otherwise widen.
"""

import numpy as np
from numpy import float32, int32, uint32, uint64
from numpy.typing import NDArray

from ibm.stock.fish_array import TAG, Column, FishArray
from ibm.tools.compiling.fastmath import HALF, ONE, cos_sin, log
from ibm.tools.compiling.jit import formula

MATURATION, DEATH, SEX, MOTHER, FATHER, FIRST_TRAIT = range(6)
"""The number of each process that draws. Each trait takes two numbers, from FIRST_TRAIT on, so that stays last."""

SERIAL_BITS = 25
"""A tag is made from a fish's place in its year class, in this many bits, and its year of birth modulo 128."""

# The multipliers and shifts of "lowbias32", from Chris Wellons's search for integer hashes (2018).
_FIRST, _SECOND = uint32(0x7FEB352D), uint32(0x846CA68B)
_STEP = float32(2.0**-24)
_MINUS_TWO = float32(-2)


@formula
def _scramble(x: uint32) -> uint32:
    """A permutation of the 32-bit integers in which every bit of the input moves every bit of the output."""
    x = uint32(uint32(x ^ (x >> 16)) * _FIRST)
    x = uint32(uint32(x ^ (x >> 15)) * _SECOND)
    return uint32(x ^ (x >> 16))


@formula
def process_key(year_key: uint64, process: int) -> uint32:
    """The key of one process, from the 64 random bits that `streams` gives a replicate's year."""
    return _scramble(uint32(_scramble(uint32(uint32(year_key) + uint32(process))) ^ uint32(year_key >> uint64(32))))


@formula
def tag_of(array: FishArray, i: Column) -> uint32:
    return float32(array[TAG, i]).view(uint32)


@formula
def new_tag(birth_year: int, place: uint32) -> uint32:
    """A random-looking tag that no other living fish of the replicate has."""
    return _scramble(uint32(uint32((birth_year & 127) << SERIAL_BITS) | uint32(place)))


@formula
def fill_tags(tags: NDArray[uint32], birth_year: int, first_place: int) -> None:
    """Fill `tags` with those of a year class. The counter has 32 bits so that eight tags can be made at once."""
    place = uint32(first_place)
    for k in range(len(tags)):
        tags[k], place = new_tag(birth_year, place), uint32(place + uint32(1))


@formula
def random_bits(tag: uint32, key: uint32) -> uint32:
    """32 random bits, of which the high ones are best. Tags and keys are scrambled already, so two rounds suffice."""
    x = uint32(uint32(tag ^ key) * _FIRST)
    return uint32(uint32(x ^ (x >> 16)) * _SECOND)


@formula
def uniform(tag: uint32, key: uint32) -> float32:
    """The fish's uniform draw for the process with this `key`: a multiple of 2^-24, from zero to just below one."""
    return float32(int32(random_bits(tag, key) >> 8)) * _STEP


@formula
def radius_squared(first: float32) -> float32:
    """The first half of the Box-Muller transform: -2 ln(1 - u), for a uniform draw u."""
    return _MINUS_TWO * log(ONE - first)


@formula
def normal_pair(squared: float32, second: float32) -> tuple[float32, float32]:
    """Two independent standard normal numbers, from `radius_squared` of one uniform draw and a second such draw."""
    radius, (cosine, sine) = np.sqrt(squared), cos_sin(second - HALF)
    return radius * cosine, radius * sine
