"""The ensemble smoother with multiple data assimilation of Emerick and Reynolds (2013). See docs/models/fitting.md.

It knows nothing of fish. A member is a row of standard normal numbers z, one for each prior. Its residuals are the
model's values less the observed ones, in units of their errors, and are NaN if the member has no value.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from ibm.tools.arrays import Floats
from ibm.tools.streams import Stream, normal

STEPS, _WEIGHT_RATIO = 24, 1.25
"""With fewer and larger steps the last ones can overshoot, where the data allow only a narrow, curved ridge."""
_FOLDS = 10
_OUTLIER_FACTOR, _SPARE_SQUARES = 4, 10


def weights() -> Floats:
    """The factor a on the errors' variance in each step. They fall step by step, and their inverses add up to one."""
    falling = _WEIGHT_RATIO ** np.arange(STEPS - 1, -1, -1.0)
    return falling * (1 / falling).sum()


class Noise:
    """Standard normal numbers that depend only on the seed and on how many arrays were asked for before."""

    def __init__(self, seed: int) -> None:
        self._seed, self._used = seed, 0

    def __call__(self, rows: int, columns: int) -> Floats:
        self._used += columns
        return normal(self._seed, Stream.FIT, np.arange(rows), np.arange(self._used - columns, self._used))


def usable(residuals: Floats) -> NDArray[np.bool_]:
    """Which members have values, and a sum of squares of at most four times the median.

    A few collapsed stocks would spoil the covariances. Members that are about as close as the errors allow always stay,
    since with few observations chance alone puts many past four times the median.
    """
    squares = (residuals**2).sum(axis=1)
    typical = max(np.median(squares[np.isfinite(squares)]), residuals.shape[1] + _SPARE_SQUARES)
    return np.asarray(squares <= _OUTLIER_FACTOR * typical)


def moved(z: Floats, residuals: Floats, weight: float, noise: Noise) -> Floats:
    """Move each member by cov(z, g) (cov(g, g) + a I)^-1 (sqrt(a) noise - g), with g its residuals and a the `weight`.

    The covariances for each tenth of the members come from the other nine (Houtekamer and Mitchell 1998). If members
    were moved by their own chance correlations, they would draw together even in what the data say nothing of.
    """
    misses, result = np.sqrt(weight) * noise(*residuals.shape) - residuals, z.copy()
    for fold in range(_FOLDS):
        own = np.arange(len(z)) % _FOLDS == fold
        spread_z, spread_g = ((v[~own] - v[~own].mean(axis=0)) / np.sqrt((~own).sum() - 1) for v in (z, residuals))
        left, singular, right = np.linalg.svd(spread_g, full_matrices=False)
        result[own] += misses[own] @ right.T * (singular / (singular**2 + weight)) @ (left.T @ spread_z)
    return result


def refilled(z: Floats, kept: NDArray[np.bool_], noise: Noise) -> Floats:
    """`z`, with the members that are not `kept` drawn anew from the normal distribution of those that are."""
    result, centre = z.copy(), z[kept].mean(axis=0)
    result[~kept] = centre + noise((~kept).sum(), kept.sum()) @ (z[kept] - centre) / np.sqrt(kept.sum() - 1)
    return result


def smooth(z: Floats, residuals_of: Callable[[Floats, int], Floats], noise: Noise) -> Floats:
    """Take the members `z` from the prior to the posterior. `residuals_of` is given them and the step, from 0."""
    for step, weight in enumerate(weights()):
        kept, z = usable(residuals := residuals_of(z, step)), z.copy()
        z[kept] = moved(z[kept], residuals[kept], weight, noise)
        z = refilled(z, kept, noise)
    return z
