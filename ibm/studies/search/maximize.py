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
"""From points shaped (point, setting) to their values, and how far each is over the limit (0 if within)."""

_STARTS = 3
_APART = 0.25
_CLOSE_ENOUGH = 2e-3
_LEVEL = 1e-9
_FINEST = 14
"""The low end is tried down to 2 to the minus this of the range."""


class _Spent(Exception):
    pass


def search(surface: Surface, dimensions: int, budget: int) -> tuple[Floats, Floats, Floats]:
    """At most `budget` points with their values and excesses. Those within the limit come first, best first."""
    sample = qmc.Sobol(dimensions, scramble=False).random_base2(int(np.log2(budget / 4)))
    sample += 0.5 / len(sample)
    seen = {tuple(point): (value, over) for point, value, over in zip(sample, *surface(sample), strict=True)}
    size = max(abs(value) for value, _ in seen.values()) or 1.0

    def loss(key: tuple[float, ...]) -> float:
        value, over = seen[key]
        return 10 + over if over > 0 else -float(np.arctan(value / size))

    def climb(start: Floats, reach: float, allowance: int, close: float = _CLOSE_ENOUGH) -> None:
        limit = min(budget, len(seen) + allowance)

        def tried(point: Floats) -> float:
            if (key := tuple(point)) not in seen:
                if len(seen) >= limit:
                    raise _Spent
                values, excess = surface(point[None])
                seen[key] = values[0], excess[0]
            return loss(key)

        simplex = np.vstack([start, start + np.diag(np.where(start < 0.5, reach, -reach))])
        options = {"initial_simplex": simplex, "xatol": close, "fatol": np.inf}
        with contextlib.suppress(_Spent):
            minimize(tried, start, method="Nelder-Mead", bounds=[(0, 1)] * dimensions, options=options)

    def try_the_low_ends() -> None:
        """Climb from the best point there that is off any plateau, though the plateau may be higher than it."""
        best, steps = min(seen, key=loss), 0.5 ** np.arange(np.log2(len(sample)) // dimensions, _FINEST + 1)
        moved = [(*best[:k], step, *best[k + 1 :]) for step in steps for k in range(dimensions)]
        if points := [point for point in moved if point not in seen][: (budget - len(seen)) // 2]:
            seen.update(zip(points, zip(*surface(np.array(points)), strict=True), strict=True))
        tried = [point for point in moved if point in seen and abs(loss(point) - loss(best)) > _LEVEL]
        for point in sorted(tried, key=loss)[: 2 * on_plateau or 1]:
            if on_plateau or loss(point) < loss(best):
                climb(np.array(point), min(point) / 4, (budget - len(seen)) // 3, _CLOSE_ENOUGH * min(point) / 8)

    on_plateau = bool((np.diff(sorted(map(loss, seen))) <= _LEVEL).mean() > 1 / 4)
    if on_plateau:  # the simplices could spend all they have on it
        try_the_low_ends()
    starts: list[Floats] = []
    for point in map(np.array, sorted(seen, key=loss)):
        if len(starts) < _STARTS and all(np.abs(point - start).max() >= _APART for start in starts):
            starts.append(point)
    for done, start in enumerate(starts):
        climb(start, 0.15, (budget - len(seen)) // (len(starts) + 1 - done))
    climb(np.array(min(seen, key=loss)), 0.08, budget)  # a fresh simplex, since one may have collapsed on an edge
    if not on_plateau:
        try_the_low_ends()
    ranked = sorted(seen, key=loss)
    values, excess = np.array([seen[key] for key in ranked]).T
    return np.array(ranked), values, excess
