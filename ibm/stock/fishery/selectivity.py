"""Selectivity, the share of fish of length l cm that a gear retains, and the limits on what may be landed."""

import numpy as np
from numpy import float32, int32, uint32

from ibm.stock.biology.inputs import Biology, Fish, Sea
from ibm.stock.switches import LENGTH_LIMITS
from ibm.tools.arrays import Singles
from ibm.tools.compiling.fastmath import HALF, ONE, ZERO, at_least, at_most, exp, logistic, power
from ibm.tools.compiling.jit import formula


@formula
def selectivity(fish: Fish, sea: Sea, p: Biology) -> float32:
    """A trawl's selectivity: 1 / (1 + exp(-(l - l50) ln 9 / SR)), with SR the selection range in cm."""
    return logistic(fish.length - p.gear_length, p.gear_steepness)


@formula
def dome(fish: Fish, p: Biology) -> float32:
    """The factor on a trawl's selectivity for large fish: (l_d / l)^delta beyond the length l_d, and 1 below it."""
    return at_most(power(p.decline_length / fish.length, p.decline), ONE) if fish.length > p.decline_length else ONE


@formula
def gillnet(fish: Fish, sea: Sea, p: Biology) -> float32:
    """A gillnet's selectivity: exp(-(l - peak)^2 / (2 spread^2))."""
    spreads = (fish.length - p.gear_length) * p.gear_steepness
    return exp(-HALF * spreads * spreads)


@formula
def gear_table(fish: Fish, sea: Sea, p: Biology) -> float32:
    """Selectivity on straight lines between the points of a table, and level beyond them. See `lookup_table`."""
    place = at_most(at_least((fish.length - p.gear_length) * p.gear_steepness, ZERO), float32(len(p.gear_table) - 1))
    row = uint32(int32(place))
    past = fish.length - p.gear_table[row, 0]
    below, above = p.gear_table[row, 2], p.gear_table[row, 3]
    return at_most(at_least(p.gear_table[row, 1] + past * (below if past < ZERO else above), ZERO), ONE)


def lookup_table(lengths: tuple[float, ...], values: tuple[float, ...]) -> tuple[Singles, float]:
    """A gear's points as equal bins of length, which `gear_table` can look up without a search; and the bins per cm.

    Bins start at the first length and are too narrow to hold two points. Each row has the nearest point's length and
    value, and the slopes below and above that point.
    """
    x, y = np.array(lengths), np.array(values)
    per_cm = 2 / np.diff(x).min(initial=2.0)
    centres = x[0] + (np.arange(int((x[-1] - x[0]) * per_cm) + 1) + 0.5) / per_cm
    nearest, slopes = np.searchsorted((x[1:] + x[:-1]) / 2, centres), np.r_[0, np.diff(y) / np.diff(x), 0]
    return np.column_stack([x, y, slopes[:-1], slopes[1:]])[nearest].astype(float32), float(per_cm)


@formula
def is_legal(fish: Fish, p: Biology) -> bool:
    """Whether a fish that is caught may be landed. The others are released."""
    return bool((fish.length >= p.min_length) & (fish.length <= p.max_length)) if LENGTH_LIMITS else True
