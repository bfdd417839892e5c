"""The fishing mortality that takes a given catch."""

from collections.abc import Callable

import numpy as np

from ibm.tools.arrays import Floats
from ibm.tools.curves import ratio

_MAX_STEPS = 100


def f_for_catch(catch_at: Callable[[Floats], Floats], target: Floats, cap: Floats, precision: float = 1e-12) -> Floats:
    """The root of catch_at(F) = target in each lane, or `cap` where even that falls short.

    This is false position with the Illinois correction. A lane stops moving once it has converged, so its answer
    does not depend on how long the others take.
    """
    near, near_gap = cap, catch_at(cap) - target
    far, far_gap = np.zeros_like(cap), -target
    active = (target > 0) & (near_gap > 0)
    for _ in range(_MAX_STEPS):
        if not active.any():
            break
        f = np.where(active, ratio(far * near_gap - near * far_gap, near_gap - far_gap), near)
        gap = catch_at(f) - target
        crossed = (gap < 0) != (near_gap < 0)
        far, far_gap = np.where(crossed, near, far), np.where(crossed, near_gap, 0.5 * far_gap)
        near, near_gap = f, gap
        active &= np.abs(gap) > precision * target
    return np.where(target > 0, near, 0.0)
