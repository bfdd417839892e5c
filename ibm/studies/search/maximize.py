"""A search for the top of a noisy, ridged surface on the unit cube, which may be cut off by a limit.

A gradient method fails here: with a finite number of fish or replicates the surface is rough at small scales, and the
risk is a step function. So a coarse sample finds the ridge, and Nelder-Mead simplices climb along it.
A range that is far too wide hides the ridge near its low end, so that end is also tried at ever finer scales.
"""

import contextlib
from collections.abc import Callable

import numpy as np
from scipy.optimize import minimize
from scipy.stats import qmc

from ibm.tools.arrays import Floats

Surface = Callable[[Floats], tuple[Floats, Floats]]
"""Maps points shaped (point, setting) to their values and their excesses over the limit, which are 0 within it."""

_MAX_STARTS = 3
_MIN_START_DISTANCE = 0.25
_TOLERANCE = 2e-3
_EQUAL_LOSS = 1e-9
_FINEST = 14
"""The low end of a range is tried down to 2 ** -_FINEST of its width."""


class _BudgetSpent(Exception):
    pass


def search(surface: Surface, dimensions: int, budget: int) -> tuple[Floats, Floats, Floats]:
    """Try at most `budget` points, and return them with their values and their excesses over the limit.

    Points are shaped (point, dimension). Those within the limit come first, best first, and the rest by rising excess.
    """
    sample = qmc.Sobol(dimensions, scramble=False).random_base2(int(np.log2(budget / 4)))
    sample += 0.5 / len(sample)
    seen = {tuple(point): (value, over) for point, value, over in zip(sample, *surface(sample), strict=True)}
    size = max(abs(value) for value, _ in seen.values()) or 1.0

    def loss(key: tuple[float, ...]) -> float:
        """The score to minimise. Any point over the limit scores worse than every point within it."""
        value, over = seen[key]
        return 10 + over if over > 0 else -float(np.arctan(value / size))

    def climb(start: Floats, reach: float, allowance: int, close: float = _TOLERANCE) -> None:
        """Run Nelder-Mead from a simplex of size `reach`, until it shrinks to `close` or tries `allowance` points."""
        limit = min(budget, len(seen) + allowance)

        def evaluate(point: Floats) -> float:
            if (key := tuple(point)) not in seen:
                if len(seen) >= limit:
                    raise _BudgetSpent
                values, excess = surface(point[None])
                seen[key] = values[0], excess[0]
            return loss(key)

        simplex = np.vstack([start, start + np.diag(np.where(start < 0.5, reach, -reach))])
        options = {"initial_simplex": simplex, "xatol": close, "fatol": np.inf}
        with contextlib.suppress(_BudgetSpent):
            minimize(evaluate, start, method="Nelder-Mead", bounds=[(0, 1)] * dimensions, options=options)

    def try_the_low_ends() -> None:
        """Move each coordinate of the best point towards zero by halves, and climb from the best of those points.

        If over a quarter of the points tried have equal values, the surface has a plateau. Then climb from the two best
        points whose values differ from the best one's, even if they are lower.
        """
        best, steps = min(seen, key=loss), 0.5 ** np.arange(np.log2(len(sample)) // dimensions, _FINEST + 1)
        moved = [(*best[:k], step, *best[k + 1 :]) for step in steps for k in range(dimensions)]
        if points := [point for point in moved if point not in seen][: (budget - len(seen)) // 2]:
            seen.update(zip(points, zip(*surface(np.array(points)), strict=True), strict=True))
        tried = [point for point in moved if point in seen and abs(loss(point) - loss(best)) > _EQUAL_LOSS]
        for point in sorted(tried, key=loss)[: 2 * on_plateau or 1]:
            if on_plateau or loss(point) < loss(best):
                climb(np.array(point), min(point) / 4, (budget - len(seen)) // 3, _TOLERANCE * min(point) / 8)

    on_plateau = bool((np.diff(sorted(map(loss, seen))) <= _EQUAL_LOSS).mean() > 1 / 4)
    if on_plateau:  # first, since the simplices could spend the whole budget on the plateau
        try_the_low_ends()
    starts: list[Floats] = []
    for point in map(np.array, sorted(seen, key=loss)):
        if len(starts) < _MAX_STARTS and all(np.abs(point - start).max() >= _MIN_START_DISTANCE for start in starts):
            starts.append(point)
    for done, start in enumerate(starts):
        climb(start, 0.15, (budget - len(seen)) // (len(starts) + 1 - done))
    climb(np.array(min(seen, key=loss)), 0.08, budget)  # a fresh simplex, since one may have collapsed on an edge
    if not on_plateau:
        try_the_low_ends()
    ranked = sorted(seen, key=loss)
    values, excess = np.array([seen[key] for key in ranked]).T
    return np.array(ranked), values, excess
