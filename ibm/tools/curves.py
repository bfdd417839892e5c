"""Curves that several models share. Each takes numbers, NumPy arrays or CasADi symbols."""

from typing import Any

import numpy as np

from ibm.tools.arrays import Floats


def logistic(z: Any) -> Any:
    """1 / (1 + exp(-z)), in a form that neither overflows nor loses its derivative."""
    return 0.5 + 0.5 * np.tanh(0.5 * z)


def beverton_holt(spawners: Any, max_recruits: Any, half_saturation: Any) -> Any:
    """Recruits that level off at `max_recruits` and reach half of it at `half_saturation`."""
    return max_recruits * spawners / (half_saturation + spawners)


def ricker(spawners: Any, slope: Any, decay: Any) -> Any:
    """Recruits that rise by `slope` per spawner at first and peak at 1 / `decay` spawners."""
    return slope * spawners * np.exp(-decay * spawners)


def segmented(spawners: Any, max_recruits: Any, breakpoint: Any) -> Any:
    """Recruits in proportion to the spawners up to `breakpoint`, and `max_recruits` beyond it."""
    return max_recruits * np.fmin(spawners / breakpoint, 1.0)


def temperature_factor(temperature: Any, effect: Any, reference: Any = 0.0) -> Any:
    """What the sea temperature multiplies recruitment by; one at the `reference` temperature."""
    return np.exp(effect * (temperature - reference))


def discount_factors(rate: float, years: int) -> Floats:
    """(1 + rate)^-t for t = 0 .. years - 1."""
    return (1.0 + rate) ** -np.arange(years, dtype=np.float64)


def ratio(numerator: Any, denominator: Any) -> Floats:
    """numerator / denominator for arrays, and zero where the denominator is zero, as in an empty stock."""
    shape = np.broadcast(numerator, denominator).shape
    return np.divide(numerator, denominator, out=np.zeros(shape), where=np.not_equal(denominator, 0))


def mean_of(total: Any, count: Any) -> Floats:
    """total / count for arrays, and NaN where there is nothing to take the mean of."""
    return np.divide(total, count, out=np.full(np.broadcast(total, count).shape, np.nan), where=np.greater(count, 0))
