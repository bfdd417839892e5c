"""The priors of a fit, and the mapping from standard normal numbers to their settings' values."""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from ibm.scenario import Scenario
from ibm.scenario.loading.worlds_and_draws import allowed_range
from ibm.scenario.schema.uncertainty import DRAWS, Distribution
from ibm.tools.arrays import Floats, Records
from ibm.tools.errors import InputError

_DIGITS = 6


class Prior(NamedTuple):
    """A setting's distribution, truncated to the values that the setting allows."""

    key: str
    distribution: Distribution
    allowed: tuple[float, float]

    def values(self, z: Floats) -> Floats:
        """The quantiles at the probabilities of `z`.

        They are rounded to six digits, which keeps the fitted scenario short, and keeps the last bits of the linear
        algebra from changing any fish's fate.
        """
        exact = self.distribution.quantiles(ndtr(z), *self.allowed)
        return np.clip([float(f"{value:.{_DIGITS}g}") for value in exact], *self.allowed)


def priors_of(scenario: Scenario) -> list[Prior]:
    """The distributions in [uncertainty]. Raises `InputError` if there are none, or there is a table of draws."""
    if DRAWS in scenario.uncertainty:
        raise InputError(
            "uncertainty.draws: a table of draws cannot be a prior. If this scenario is the result of a fit, fit the "
            "one that it came from."
        )
    priors = [
        Prior(key, entry, allowed_range(scenario, key))
        for key, entry in scenario.uncertainty.items()
        if isinstance(entry, Distribution)
    ]
    if not priors:
        raise InputError(
            "uncertainty: has no priors, so there is nothing to fit. Give each setting to fit a distribution there, as "
            'in "maturation.intercept" = { distribution = "uniform", low = 60, high = 160 }.'
        )
    return priors


def values_of(priors: list[Prior], z: Floats) -> Records:
    """Each setting's values, for members `z` shaped (member, prior)."""
    return {prior.key: prior.values(column) for prior, column in zip(priors, z.T, strict=True)}
