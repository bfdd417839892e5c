"""The fishing mortality that takes a given catch."""

from collections.abc import Callable
from typing import Any

from numpy import any as any_lane
from numpy import where as by_lane

from ibm.tools.compiling.jit import exact

PRECISION = 1e-12
_MAX_STEPS = 100

SCALAR_SWAPS = {
    "by_lane": exact(lambda condition, then, otherwise: then if condition else otherwise),
    "any_lane": exact(lambda condition: condition),
}
"""Stand-ins for `np.where` and `np.any`, with which `f_for_catch` compiles for one lane of plain numbers."""


@exact
def f_for_catch(
    catch_at: Callable[..., Any], target: Any, cap: Any, precision: float = PRECISION, given: tuple[Any, ...] = ()
) -> Any:
    """The root of catch_at(F, *given) = target in each lane, or `cap` where even that falls short.

    This is false position with the Illinois correction. A lane stops moving once it has converged, so its answer
    does not depend on how long the others take.
    """
    near, near_gap = cap, catch_at(cap, *given) - target
    far, far_gap = 0 * cap, -target
    active = (target > 0) & (near_gap > 0)
    for _ in range(_MAX_STEPS):
        if not any_lane(active):
            break
        f = by_lane(active, (far * near_gap - near * far_gap) / by_lane(active, near_gap - far_gap, 1.0), near)
        gap = catch_at(f, *given) - target
        crossed = (gap < 0) != (near_gap < 0)
        far, far_gap = by_lane(crossed, near, far), by_lane(crossed, near_gap, 0.5 * far_gap)
        near, near_gap = f, gap
        active &= abs(gap) > precision * target
    return by_lane(target > 0, near, 0.0)
