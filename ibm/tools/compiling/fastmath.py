"""Float32 elementary functions with no call and no branch, so that loops over fish vectorise.

The polynomials, and the ratio of two in `exp2`, are minimax fits on the reduced ranges.
analysis/verify.py checks each bound in `ERROR_BOUNDS`.
"""

from typing import Any

import numpy as np
from numpy import float32, int32

from ibm.tools.compiling.jit import formula, reorderable

ZERO, HALF, ONE = float32(0), float32(0.5), float32(1)

ERROR_BOUNDS = {"exp2": 1e-6, "log2": 1e-5, "logistic": 5e-7, "cos_sin": 5e-6}
"""Relative for `exp2`, absolute for the others."""

LARGEST_EXPONENT = float32(80)
"""Results stay between 2^-80 and 2^80, so that neither infinity nor a slow subnormal number can arise."""

_LOG2_E = float32(np.log2(np.e))
_LN_2 = float32(np.log(2))
_ROUNDER = float32(1.5 * 2**23 + 127)  # adding it leaves round(x) + 127, the exponent of 2^x, in the low bits
_BITS_OF_ROOT_HALF = float32(0.5**0.5).view(int32)
_EVEN, _ODD = float32(25.0391067), float32(8.6778389)
_L1, _L2, _L3, _L4, _L5, _L6 = np.array(
    [1.44271348, -0.721131834, 0.479347808, -0.367490344, 0.322157169, -0.206593056], float32
)
_S1, _S3, _S5, _S7 = np.array([3.14158202, -5.16714275, 2.54189854, -0.554634895], float32)


@formula
def at_least(x: float32, floor: float32) -> float32:
    return x if x > floor else floor


@formula
def at_most(x: float32, ceiling: float32) -> float32:
    return x if x < ceiling else ceiling


@reorderable
def add(total: Any, term: Any) -> Any:
    """One step of a running sum, which the compiler may reorder to add several fish at once."""
    return total + term


@formula
def _exp2_parts(x: float32) -> tuple[float32, float32, float32]:
    """2^x as whole * above / below, where `whole` is a power of two."""
    x = at_most(at_least(x, -LARGEST_EXPONENT), LARGEST_EXPONENT)
    shifted = x + _ROUNDER
    r = x - (shifted - _ROUNDER)
    even = _EVEN + r * r
    return int32(float32(shifted).view(int32) << 23).view(float32), even + _ODD * r, even - _ODD * r


@formula
def exp2(x: float32) -> float32:
    whole, above, below = _exp2_parts(x)
    return whole * (above / below)


@formula
def log2(x: float32) -> float32:
    bits = float32(x).view(int32)
    whole = int32(int32(bits - _BITS_OF_ROOT_HALF) >> 23)
    r = int32(bits - int32(whole << 23)).view(float32) - ONE
    square = r * r
    return float32(whole) + r * ((_L1 + r * _L2) + square * ((_L3 + r * _L4) + square * (_L5 + r * _L6)))


@formula
def exp(x: float32) -> float32:
    return exp2(x * _LOG2_E)


@formula
def log(x: float32) -> float32:
    return log2(x) * _LN_2


@formula
def power(x: float32, exponent: float32) -> float32:
    return exp2(exponent * log2(x))


@formula
def logistic(distance: float32, steepness: float32) -> float32:
    """1 / (1 + exp(-distance * steepness))."""
    whole, above, below = _exp2_parts(distance * (steepness * -_LOG2_E))
    return below / (below + whole * above)


@formula
def _sin_pi(x: float32) -> float32:
    square = x * x
    return x * (_S1 + square * (_S3 + square * (_S5 + square * _S7)))


@formula
def cos_sin(x: float32) -> tuple[float32, float32]:
    """The cosine and sine of 2 pi x, for x from -1/2 to 1/2."""
    sine, cosine = _sin_pi(x), _sin_pi(HALF - abs(x))
    return (cosine - sine) * (cosine + sine), (sine + sine) * cosine
