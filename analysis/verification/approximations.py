"""Each approximation against float64, at every float32 that it can be given."""

import itertools
import math
from concurrent.futures import ThreadPoolExecutor

import numba
import numpy as np
from numpy import float32

import ibm
from ibm.stock.biology.growth import body_mass
from ibm.stock.timeline import Timeline
from ibm.tools.compiling import fastmath
from ibm.tools.compiling.fastmath import ERROR_BOUNDS, LARGEST_EXPONENT, ONE
from ibm.tools.compiling.jit import compiled, formula

TINY, HUGE, LIMIT = float(np.finfo(float32).tiny), float(np.finfo(float32).max), float(LARGEST_EXPONENT)
MASS_BOUND = 2e-5


@numba.njit(nogil=True)
def _largest(error, first, stop, sign, extra):
    worst = 0.0
    for pattern in range(first, stop):
        found = error(float32(sign * np.int32(pattern).view(float32)), extra)
        worst = max(worst, found if found == found else np.inf)
    return worst


def largest(error, low, high, signs=(1,), extra=0.0):
    """The largest error over every float32 whose size is from `low` to `high`."""
    first, last = (int(float32(end).view(np.int32)) for end in (low, high))
    pieces = itertools.pairwise(np.linspace(first, last + 1, 33).astype(np.int64))
    jobs = [
        (compiled(error, cached=False), start, stop, float32(sign), extra) for start, stop in pieces for sign in signs
    ]
    with ThreadPoolExecutor() as pool:
        return max(pool.map(lambda job: _largest(*job), jobs))


@formula
def _exp2(x, _):
    return abs(fastmath.exp2(x) / 2.0 ** min(max(np.float64(x), -LIMIT), LIMIT) - 1)


@formula
def _log2(x, _):
    return abs(fastmath.log2(x) - math.log2(np.float64(x)))


@formula
def _logistic(x, _):
    return abs(fastmath.logistic(x, ONE) - 1 / (1 + math.exp(-np.float64(x))))


@formula
def _cos_sin(x, _):
    cosine, sine = fastmath.cos_sin(x)
    return max(abs(cosine - math.cos(2 * math.pi * x)), abs(sine - math.sin(2 * math.pi * x)))


@formula
def _mass(length, cod):
    exact = np.float64(cod.mass_coefficient) * np.float64(length) ** np.float64(cod.mass_exponent)
    return abs(body_mass(cod, length) / min(max(exact, 2.0**-LIMIT), 2.0**LIMIT) - 1)


def checks():
    both = (-1, 1)
    for name, error in {
        "exp2": lambda: largest(_exp2, 0, HUGE, both),
        "log2": lambda: largest(_log2, TINY, HUGE),
        "logistic": lambda: largest(_logistic, 0, HUGE, both),
        "cos_sin": lambda: largest(_cos_sin, 0, 0.5, both),
    }.items():
        worst = error()
        yield name, worst <= ERROR_BOUNDS[name], f"largest error {worst:.2g}, bound {ERROR_BOUNDS[name]:g}"
    for k, j in [(4.9e-6, 3.18), *itertools.product((1e-9, 1), (1, 4))]:
        cod = Timeline(ibm.load_scenario(overrides={"growth.mass_coefficient": k, "growth.mass_exponent": j}))[
            2004
        ].biology
        worst = largest(_mass, 0, 1e12, extra=cod)
        yield f"mass at k = {k:g}, j = {j:g}", worst <= MASS_BOUND, f"largest error {worst:.2g}, bound {MASS_BOUND:g}"
