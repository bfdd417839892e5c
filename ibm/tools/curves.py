"""Curves and ratios that several models share. The curves take numbers, NumPy arrays or CasADi symbols."""

from typing import Any

import numpy as np

from ibm.tools.arrays import Floats


def logistic(z: Any) -> Any:
    """1 / (1 + exp(-z)), in a form that neither overflows nor loses its derivative."""
    return 0.5 + 0.5 * np.tanh(0.5 * z)


def beverton_holt(spawners: Any, max_recruits: Any, half_saturation: Any) -> Any:
    """Recruits R = max_recruits * S / (half_saturation + S), for spawners S."""
    return max_recruits * spawners / (half_saturation + spawners)


def ricker(spawners: Any, slope: Any, decay: Any) -> Any:
    """Recruits R = slope * S * exp(-decay * S), for spawners S. They peak at S = 1 / decay."""
    return slope * spawners * np.exp(-decay * spawners)


def segmented(spawners: Any, max_recruits: Any, breakpoint: Any) -> Any:
    """Recruits R = max_recruits * min(S / breakpoint, 1), for spawners S."""
    return max_recruits * np.fmin(spawners / breakpoint, 1.0)


def chosen_curve(recruitment: Any, spawners: Any) -> Any:
    """Recruits on the curve that the full model's table [recruitment] names, before any effect of temperature."""
    if recruitment.curve == "ricker":
        return ricker(spawners, np.e * recruitment.max_recruits / recruitment.peak_ssb, 1 / recruitment.peak_ssb)
    if recruitment.curve == "segmented":
        return segmented(spawners, recruitment.max_recruits, recruitment.break_ssb)
    return beverton_holt(spawners, recruitment.max_recruits, recruitment.half_saturation)


def temperature_factor(temperature: Any, effect: Any, reference: Any = 0.0) -> Any:
    """The factor on recruitment, exp(effect * (temperature - reference)), for a sea temperature."""
    return np.exp(effect * (temperature - reference))


def discount_factors(rate: float, years: int) -> Floats:
    """(1 + rate)^-t for t = 0 .. years - 1."""
    return (1.0 + rate) ** -np.arange(years, dtype=np.float64)


def ratio(numerator: Any, denominator: Any) -> Floats:
    """numerator / denominator for arrays, and zero where the denominator is zero, as in an empty stock."""
    shape = np.broadcast(numerator, denominator).shape
    return np.divide(numerator, denominator, out=np.zeros(shape), where=np.not_equal(denominator, 0))


def mean_of(total: Any, count: Any) -> Floats:
    """total / count for arrays, and NaN where the count is not above zero."""
    return np.divide(total, count, out=np.full(np.broadcast(total, count).shape, np.nan), where=np.greater(count, 0))
