"""The numbers by which a fit is judged: its errors, what the data told of each setting, and evolution's share."""

from typing import Any, NamedTuple

import numpy as np
from scipy.special import chdtri, ndtr, ndtri

from ibm.studies.fitting.observed import Observed, residuals
from ibm.studies.fitting.priors import Prior
from ibm.tools.arrays import Floats, Records
from ibm.tools.curves import mean_of
from ibm.tools.tabular import Row

QUANTILES = (0.05, 0.5, 0.95)
_SIGNIFICANCE = 0.01
_SETTLED_FACTOR, _SETTLED_SQUARES = 1.1, 5
"""A fit has settled if its sum of squares ends within that factor of its lowest, plus that much."""
_WIDE, _TAIL = 0.75, 0.05
"""An interval that holds this share of the prior was not narrowed; a median in this tail of it presses on that end."""


class Ensemble(NamedTuple):
    """The fitted members."""

    priors: list[Prior]
    observed: list[Observed]
    z: Floats
    """Standard normal numbers, shaped (member, prior)."""
    simulated: Records
    """Their values of each observed series, shaped (member, year)."""
    least_squares: float
    """The lowest sum of squares that the members' mean had on the way."""
    unevolved: Records | None = None
    """Those values when each member runs again without inheritance."""

    @property
    def squares(self) -> float:
        """The sum over blocks of the square of the members' mean residual."""
        return float((residuals(self.observed, self.simulated).mean(axis=0) ** 2).sum())

    @property
    def has_settled(self) -> bool:
        return self.squares <= _SETTLED_FACTOR * self.least_squares + _SETTLED_SQUARES


def most_squares(blocks: int) -> float:
    """The sum of squares that a true model passes once in a hundred fits, if the errors are as stated."""
    return float(chdtri(blocks, _SIGNIFICANCE))


def _interval(name: str, values: Floats) -> Row:
    """The median of the members that have a value as `name`, and their 90% interval as `name`_low and `name`_high."""
    values = values[np.isfinite(values)]
    ends: Any = np.quantile(values, QUANTILES).tolist() if len(values) else [None] * 3
    return {name: ends[1], f"{name}_low": ends[0], f"{name}_high": ends[2]}


def _mean(values: Floats, axis: int) -> Floats:
    """The mean along `axis` of the values above zero, since the model records zero or NaN where it has none."""
    return mean_of(np.where(values > 0, values, 0).sum(axis=axis), (values > 0).sum(axis=axis))


def setting_rows(ensemble: Ensemble) -> list[Row]:
    """Each setting's 90% interval before and after the fit, and what the data could not tell of it."""
    rows = []
    for prior, z in zip(ensemble.priors, ensemble.z.T, strict=True):
        low, median, high = np.quantile(ndtr(z), QUANTILES)
        before = prior.values(ndtri(np.array(QUANTILES))).tolist()
        row = {"setting": prior.key, "prior_low": before[0], "prior_high": before[2]} | _interval(
            "fit", prior.values(z)
        )
        presses = "low" if median < _TAIL else "high" if median > 1 - _TAIL else None
        rows.append(row | {"narrowed": bool(high - low < _WIDE), "presses": presses})
    return rows


def error_rows(ensemble: Ensemble) -> list[Row]:
    """How far the members' mean is from each series: by year in its own unit, and by block in logarithms."""
    rows = []
    for series in ensemble.observed:
        simulated = ensemble.simulated[series.name]
        yearly, blocks = _mean(simulated, 0) - series.values, series.block_errors(simulated).mean(axis=0)
        rows.append(
            {"observation": series.name, "unit": series.unit, "rmse": float(np.sqrt(np.nanmean(yearly**2)))}
            | {"bias": float(np.nanmean(yearly)), "log_error": float(np.sqrt(np.mean(blocks**2)))}
            | {"stated_error": series.error, "log_bias": float(blocks.mean()), "blocks": len(blocks)}
            | {"sum_of_squares": float(((blocks / series.error) ** 2).sum())}
        )
    return rows


def _change(values: Floats) -> Floats:
    """The mean of the last quarter of the years less that of the first, along the last axis."""
    quarter = max(1, values.shape[-1] // 4)
    return _mean(values[..., -quarter:], -1) - _mean(values[..., :quarter], -1)


def needs_inheritance(ensemble: Ensemble, control: Ensemble) -> bool:
    """Whether the `control`, fitted without inheritance, is worse by a likelihood-ratio test at 5%.

    It has a degree of freedom for each fitted setting of [evolution]. If the model misfits, the errors are scaled up to
    suit.
    """
    freedom = max(1, sum(prior.key.startswith("evolution.") for prior in ensemble.priors))
    scale = max(1.0, ensemble.squares / sum(series.blocks[-1] + 1 for series in ensemble.observed))
    return bool(control.has_settled and (control.squares - ensemble.squares) / scale > chdtri(freedom, 0.05))


def change_rows(ensemble: Ensemble, may_be_zero: bool) -> list[Row]:
    """Each series' change as observed and as fitted, and with inheritance the part of that which goes without it.

    A share is given only if the fitted change has a clear sign, and is within a factor of two of the observed one.
    Every member inherits, so none can show that evolution did nothing. If its part `may_be_zero`, the intervals are
    widened to zero.
    """
    rows = []
    for series in (series for series in ensemble.observed if len(series.years) > 1):
        years, quarter, fitted = series.years, max(1, len(series.years) // 4), _change(ensemble.simulated[series.name])
        row: Row = {"observation": series.name, "unit": series.unit}
        row |= {"from": f"{years[0]}-{years[quarter - 1]}", "to": f"{years[-quarter]}-{years[-1]}"}
        row |= {"observed": float(_change(series.values))} | _interval("fitted", fitted)
        if ensemble.unevolved is not None:
            evolved = fitted - _change(ensemble.unevolved[series.name])
            low, median, high = ((row[f"fitted{end}"] or 0) * np.sign(row["observed"]) for end in ("_low", "", "_high"))
            is_clear = min(low, high) > 0 and median / 2 <= abs(row["observed"]) <= 2 * median
            share = evolved / np.where(is_clear & (fitted != 0), fitted, np.nan)
            row |= _interval("evolved", evolved) | _interval("share", share)
            row |= {"members_low": row["share_low"], "members_high": row["share_high"]}
            for name in (name for name in ("evolved", "share") if may_be_zero and row[name] is not None):
                row |= {f"{name}_low": min(row[f"{name}_low"], 0.0), f"{name}_high": max(row[f"{name}_high"], 0.0)}
        rows.append(row)
    return rows
