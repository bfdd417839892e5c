"""Random numbers that are a function of what they are for, and not of the order in which they are asked for.

A number is fixed by (seed, stream, replicate, year, index). So every rule meets the same random draws within a
replicate, and no result depends on the rest of the grid, the workers or an interruption.
"""

from enum import IntEnum

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ibm.tools.arrays import Floats, Ints


class Stream(IntEnum):
    """The independent sources of randomness. Renumbering one changes every result that uses it."""

    RECRUITMENT = 1
    CLIMATE = 2
    ASSESSMENT = 3
    IMPLEMENTATION = 4
    ROUNDING = 5
    FISH = 6
    FORECAST_FISH = 7
    RESAMPLING = 9
    PARAMETERS = 10
    SCALING = 11
    CURVES = 12
    ASSESSED_YEARS = 13
    FIT = 14


_GOLDEN = np.uint64(0x9E3779B97F4A7C15)


def _mix(x: NDArray[np.uint64]) -> NDArray[np.uint64]:
    """The SplitMix64 finaliser (Steele, Lea and Flood 2014; constants of Stafford's variant 13)."""
    x = (x ^ (x >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    x = (x ^ (x >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return x ^ (x >> np.uint64(31))


def bits(seed: int, stream: Stream, replicate: ArrayLike, year: ArrayLike, index: ArrayLike = 0) -> NDArray[np.uint64]:
    """64 random bits for each element of the broadcast arguments."""
    state = np.zeros(1, np.uint64)
    for part in (seed, int(stream), replicate, year, index):
        word = np.atleast_1d(np.asarray(part, np.int64)).astype(np.uint64)
        state = _mix(state + (word + np.uint64(1)) * _GOLDEN)
    return state


def uniform(seed: int, stream: Stream, replicates: Ints, years: ArrayLike, index: int = 0) -> Floats:
    """Uniform numbers strictly between 0 and 1, shaped (replicate, year)."""
    drawn = bits(seed, stream, replicates[:, None], years, index)
    return ((drawn >> np.uint64(12)).astype(np.float64) + 0.5) * 2.0**-52


def normal(seed: int, stream: Stream, replicates: Ints, years: ArrayLike) -> Floats:
    """Standard normal numbers, shaped (replicate, year), by the Box-Muller transform."""
    radius = np.sqrt(-2.0 * np.log(uniform(seed, stream, replicates, years, 0)))
    return radius * np.cos(2.0 * np.pi * uniform(seed, stream, replicates, years, 1))


def autoregression(seed: int, stream: Stream, replicates: Ints, years: ArrayLike, autocorrelation: ArrayLike) -> Floats:
    """A stationary first-order autoregression with mean zero and variance one, shaped (replicate, year).

    `autocorrelation` is a number, or broadcasts to that shape.
    """
    z = normal(seed, stream, replicates, years)
    correlation = np.broadcast_to(autocorrelation, z.shape)
    innovation_scale = np.sqrt(1.0 - correlation * correlation)
    for t in range(1, z.shape[1]):
        z[:, t] = correlation[:, t] * z[:, t - 1] + innovation_scale[:, t] * z[:, t]
    return z


def multipliers(
    seed: int, stream: Stream, replicates: Ints, years: ArrayLike, sigma: ArrayLike, autocorrelation: ArrayLike = 0.0
) -> Floats:
    """Lognormal multipliers with mean one, shaped (replicate, year); exactly one where `sigma` is zero.

    Their logarithm is an `autoregression` with standard deviation `sigma`, a number or an array that broadcasts.
    """
    spread = np.asarray(sigma)
    if not spread.any():
        return np.ones((len(replicates), np.size(years)))
    return np.exp(spread * autoregression(seed, stream, replicates, years, autocorrelation) - 0.5 * spread * spread)
