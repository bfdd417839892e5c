"""A stock-recruitment curve for each replicate: the best of several, refitted to a resample of the assessed pairs.

This is the model averaging of Buckland et al. (1997), as ICES's EqSim uses it. Many resamples are fitted at once, since
`studies/recruitment/regression.py`, which also takes covariates and gives standard errors, would take seconds for a
thousand. A test holds the two to the same answers.
"""

import functools
from collections.abc import Mapping
from typing import NamedTuple, Self

import numpy as np

from ibm.tools.arrays import Floats, Ints
from ibm.tools.curves import ratio
from ibm.tools.recruitment_curves import BEND_KEYS, log_shape
from ibm.tools.streams import Stream, uniform

CURVES = tuple(BEND_KEYS)
BEND_BOUNDS = {"beverton_holt": (0.25, 1.0), "ricker": (1.0, 10.0), "segmented": (1.0, 1.0)}
"""Each curve's lowest bend as a multiple of the least SSB of the pairs, and its highest as one of the greatest."""

_GRID_POINTS, _HALVINGS = 200, 14
_ROUNDING = 1e-10
"""Sums of squares that differ by less than this count as equal."""
_BLOCK = 50
"""Replicates are fitted, and cached, in blocks of this many."""


class Curves(NamedTuple):
    """Stock-recruitment curves with their noise. Each field has a value for each curve."""

    kind: Ints
    """An index into `CURVES`."""
    max_recruits: Floats
    """The most recruits, in millions, that the curve gives or approaches. It is the mean over the noise."""
    bend: Floats
    """kt of SSB: the half saturation, the peak or the break."""
    sigma: Floats
    autocorrelation: Floats

    def recruits(self, ssb: Floats) -> Floats:
        """The mean recruits, in millions, of each curve at its `ssb` in kt."""
        x = ssb / self.bend
        smooth = x * np.where(self.kind == CURVES.index("ricker"), np.exp(1 - x), 1 / (1 + x))
        return self.max_recruits * np.where(self.kind == CURVES.index("segmented"), np.minimum(x, 1), smooth)

    def take(self, indices: Ints) -> "Curves":
        return Curves._make(values[indices] for values in self)


class CurveChoice(NamedTuple):
    """Pairs of SSB (kt) and recruits (millions) in the order of their years, and the curves to choose among."""

    ssb: tuple[float, ...]
    recruits: tuple[float, ...]
    bounds: tuple[tuple[str, float, float], ...]
    """Each curve's name, with its lowest and highest bend in kt."""

    @classmethod
    def of(cls, ssb: Floats, recruits: Floats, bends: Mapping[str, float | None]) -> Self:
        """`bends` maps each curve's name to a bend that is to hold, or to None for one within `BEND_BOUNDS`."""
        bounds = (
            (name, bend or BEND_BOUNDS[name][0] * ssb.min(), bend or BEND_BOUNDS[name][1] * ssb.max())
            for name, bend in bends.items()
        )
        return cls(tuple(ssb.tolist()), tuple(recruits.tolist()), tuple(bounds))


def _first_least(squares: Floats) -> Ints:
    """In each row, the index of the first sum of squares that equals the least."""
    return np.argmax(squares <= squares.min(axis=1, keepdims=True) + _ROUNDING, axis=1)


def _best_log_bends(curve: str, low: float, high: float, ssb: Floats, log_recruits: Floats, counts: Floats) -> Floats:
    """ln(bend) for each row of `counts`: the best on a grid, refined by ever shorter steps. The lowest wins a tie."""
    grid, step = np.linspace(np.log(low), np.log(high), _GRID_POINTS, retstep=True)
    grid = np.unique([*grid, *np.log(ssb).clip(grid[0], grid[-1])])  # the segmented curve has a corner at each SSB

    def squares(log_bends: Floats, subscripts: str) -> Floats:
        """The sum of squares at each bend, with the curve's height at its best."""
        residuals = log_recruits - log_shape(curve, ssb, -log_bends[..., None])
        residuals -= residuals[..., :1].copy()  # a shift changes nothing, and keeps the subtraction below accurate
        sums = np.einsum(subscripts, counts, residuals)
        return np.asarray(np.einsum(subscripts, counts, residuals * residuals) - sums * sums / len(ssb))

    best = grid[_first_least(squares(grid, "rp,bp->rb"))]
    for halving in range(1, _HALVINGS + 1):
        near = np.clip(best[:, None] + step / 2**halving * np.array([-1, 0, 1]), grid[0], grid[-1])
        best = near[np.arange(len(near)), _first_least(squares(near, "rp,rbp->rb"))]
    return best


def fit_curves(choice: CurveChoice, counts: Floats) -> Curves:
    """Fit each curve by least squares of ln R, and keep the best, for each row of `counts`.

    A row says how many times each pair counts, and sums to the number of pairs. The autocorrelation is that of the
    residuals of the pairs as they were assessed.
    """
    ssb, log_recruits, fits = np.array(choice.ssb), np.log(choice.recruits), []
    for curve, low, high in choice.bounds:
        log_bend = _best_log_bends(curve, low, high, ssb, log_recruits, counts)
        residuals = log_recruits - log_shape(curve, ssb, -log_bend[:, None])
        log_slope = (counts * residuals).sum(axis=1) / len(ssb)
        residuals -= log_slope[:, None]
        sigma = np.sqrt((counts * residuals**2).sum(axis=1) / (len(ssb) - 2))
        median = np.exp(log_slope + log_bend - (curve == "ricker"))
        early, late = (part - part.mean(axis=1, keepdims=True) for part in (residuals[:, :-1], residuals[:, 1:]))
        correlation = ratio((early * late).sum(axis=1), np.sqrt((early**2).sum(axis=1) * (late**2).sum(axis=1)))
        kind = np.full(len(counts), CURVES.index(curve))
        fits.append(Curves(kind, median * np.exp(sigma**2 / 2), np.exp(log_bend), sigma, correlation.clip(-0.99, 0.99)))
    best = np.argmin([fit.sigma for fit in fits], axis=0)
    return Curves._make(np.choose(best, values) for values in zip(*fits, strict=True))


@functools.lru_cache(maxsize=16)
def best_curve(choice: CurveChoice) -> Curves:
    """The one curve that fits the pairs best as they were assessed."""
    return fit_curves(choice, np.ones((1, len(choice.ssb))))


@functools.lru_cache(maxsize=4096)
def _refitted_block(choice: CurveChoice, seed: int, block: int) -> Curves:
    pairs, replicates = len(choice.ssb), np.arange(block * _BLOCK, (block + 1) * _BLOCK)
    chosen = (uniform(seed, Stream.CURVES, replicates, np.arange(pairs)) * pairs).astype(int)
    return fit_curves(choice, np.array([np.bincount(row, minlength=pairs) for row in chosen], float))


def refitted_curves(choice: CurveChoice, seed: int, replicates: Ints) -> Curves:
    """The curve of each of `replicates`, which depends on the seed and on that replicate's number alone."""
    blocks, place = np.unique(replicates // _BLOCK, return_inverse=True)
    fits = [_refitted_block(choice, seed, int(block)) for block in blocks]
    return Curves._make(map(np.concatenate, zip(*fits, strict=True))).take(place * _BLOCK + replicates % _BLOCK)
