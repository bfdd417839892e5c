"""The three stock-recruitment curves in the form that is fitted, and their conversion to the model's settings.

With R the median recruits in millions and S the SSB in kt:

    beverton_holt   ln R = a + ln S - ln(1 + exp(b) S)
    ricker          ln R = a + ln S - exp(b) S
    segmented       ln R = a + ln min(S, exp(-b))

exp(a) is the recruits per kt at low SSB. exp(-b) is the bend: the SSB at which Beverton-Holt gives half its maximum,
Ricker peaks, and the segmented curve breaks.
"""

import math
from typing import NamedTuple

import numpy as np

from ibm.tools.arrays import Floats

BEND_KEYS = {"beverton_holt": "half_saturation", "ricker": "peak_ssb", "segmented": "break_ssb"}
"""For each curve, the setting under [recruitment] that holds its bend."""
CURVE_NAMES = {"beverton_holt": "Beverton-Holt", "ricker": "Ricker", "segmented": "segmented"}

FEWEST_PAIRS = 6
"""The fewest pairs of SSB and recruits that a user may fit a curve to."""


def log_shape(curve: str, ssb: Floats, b: float | Floats) -> Floats:
    """The part of ln R that depends on SSB. It stays in logarithms, where a steep Ricker curve cannot underflow."""
    if curve == "segmented":
        return np.minimum(np.log(ssb), -b)
    relative_ssb = np.exp(b) * ssb
    return np.log(ssb) - (relative_ssb if curve == "ricker" else np.log1p(relative_ssb))


class MedianCurve(NamedTuple):
    """A curve with its parameters. A fit to ln R gives the median of the recruits, not their mean."""

    curve: str
    a: float
    b: float
    covariate_effect: float = 0.0
    """What the covariates add to ln R at their reference values, such as theta times the mean temperature."""

    def recruits(self, ssb: Floats) -> Floats:
        return np.exp(self.a + log_shape(self.curve, ssb, self.b) + self.covariate_effect)

    @property
    def maximum(self) -> float:
        """The most recruits that the curve gives or approaches, in millions."""
        at_bend = self.recruits(np.exp([-self.b])).item()
        return 2 * at_bend if self.curve == "beverton_holt" else at_bend

    def settings(self, sigma: float, mortality: float = 0.0) -> dict[str, float]:
        """`max_recruits` and the bend, under their keys in [recruitment], for noise in ln R with the sd `sigma`.

        The model's noise has mean one, so its curve is the mean: exp(sigma^2 / 2) times the median. `mortality` is the
        total between the age of the fitted recruits and the model's, and is negative if the fitted ones are older.
        """
        max_recruits = self.maximum * math.exp(min(sigma**2 / 2 - mortality, 300))  # the cap prevents an overflow
        return {"max_recruits": max_recruits, BEND_KEYS[self.curve]: math.exp(-self.b)}
