"""The four forms of recruitment, their random terms, and their fit to observed series.

Recruits are in millions of fish of age 3, and the spawning stock biomass (SSB, or S) is in kt.
"""

from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares

from ibm.scenario.models.diekert_rouyer import FITTED_LAG, Recruitment
from ibm.scenario.schema.inputs import Series
from ibm.tools import streams
from ibm.tools.arrays import Floats, Ints
from ibm.tools.curves import beverton_holt, ricker
from ibm.tools.errors import InputError

_GAMMA_SHAPE = 3
_FEWEST_PAIRS = 3


class RecruitmentNoise(NamedTuple):
    """The random draws that act on recruitment, each shaped (year, lane), or (lane,) for a single year."""

    term: Floats
    """The paper's random term, million fish, which is added to the curve."""
    multiplier: Floats
    """The lognormal multiplier that `recruitment.sigma` sets, as in the other models."""

    def of_year(self, year: int) -> "RecruitmentNoise":
        return RecruitmentNoise(self.term[year], self.multiplier[year])


def _log_beverton_holt(ssb: Floats, log_slope: float, log_saturation: float) -> Floats:
    """Return the Beverton-Holt recruits exp(log_slope) S / (1 + exp(log_saturation) S)."""
    return beverton_holt(ssb, np.exp(log_slope - log_saturation), np.exp(-log_saturation))


def curve(settings: Recruitment, ssb: Floats) -> Floats:
    """Return the recruits that the stock-recruitment curve gives at `ssb`, before any noise.

    independent    0, since the random term holds the mean
    linear         slope min(S, max_ssb)
    beverton_holt  exp(log_slope) S / (1 + exp(log_saturation) S)
    ricker         slope S exp(-decay S)
    """
    match settings.form:
        case "independent":
            return np.zeros_like(ssb)
        case "linear":
            return settings.linear.slope * np.minimum(ssb, settings.linear.max_ssb)
        case "beverton_holt":
            return _log_beverton_holt(ssb, settings.beverton_holt.log_slope, settings.beverton_holt.log_saturation)
        case "ricker":
            return ricker(ssb, settings.ricker.slope, settings.ricker.decay)


def recruits(settings: Recruitment, ssb: Floats, noise: RecruitmentNoise) -> Floats:
    """Return the recruits, max(curve(S) + term, 0) multiplier, where S is the SSB of `settings.lag` years ago."""
    return np.maximum(curve(settings, ssb) + noise.term, 0.0) * noise.multiplier


def _observed_series(settings: Recruitment, name: str) -> dict[int, float]:
    """Return the observed series `name` by year, within the years that the settings allow. A gap is an error."""
    series: Series = getattr(settings, name)
    first, last = series.years[0], series.years[-1]
    if settings.first_observed_year is not None:
        first = max(first, settings.first_observed_year)
    if settings.last_observed_year is not None:
        last = min(last, settings.last_observed_year)
    years = range(first, last + 1)
    return dict(zip(years, series.take(years, f"recruitment.{name}"), strict=True))


def observed_pairs(settings: Recruitment) -> tuple[Floats, Floats]:
    """Return the observed SSBs, and the recruits observed three years after each."""
    if settings.observed_ssb is None or settings.observed_recruits is None:
        raise InputError(
            f"recruitment.observed_ssb: is missing, and the residuals of the {settings.form} curve need it. "
            "Name its file, which may be that of recruitment.observed_recruits."
        )
    ssb, later = _observed_series(settings, "observed_ssb"), _observed_series(settings, "observed_recruits")
    pairs = [(value, later[year + FITTED_LAG]) for year, value in ssb.items() if year + FITTED_LAG in later]
    if len(pairs) < _FEWEST_PAIRS:
        raise InputError(
            f"recruitment.observed_ssb: only {len(pairs)} of its years have recruits {FITTED_LAG} years later. "
            f"Give at least {_FEWEST_PAIRS}, between first_observed_year and last_observed_year if they are set."
        )
    spawners, offspring = np.array(pairs).T
    return spawners, offspring


def _observed_terms(settings: Recruitment) -> Floats:
    """Return the sample for the random term: the curve's residuals, or the recruits themselves if independent."""
    if settings.form != "independent":
        ssb, offspring = observed_pairs(settings)
        return offspring - curve(settings, ssb)
    if not (kept := _observed_series(settings, "observed_recruits")):
        raise InputError(
            "recruitment.observed_recruits: has no year from first_observed_year to last_observed_year; widen them"
        )
    return np.array(list(kept.values()))


class RandomTerm:
    """The distribution of the paper's random term in recruitment.

    The term is resampled from the observed series if there is one. Otherwise it is mean + sd (Y - 3) / sqrt(3), where Y
    is gamma-distributed with shape 3. The linear form has no term. Without `recruitment.noise`, the term is constant:
    its mean for independent recruitment, and zero for the curves.
    """

    def __init__(self, settings: Recruitment) -> None:
        self._settings = settings
        self._sample: Floats | None = None
        self.mean = self.sd = 0.0
        if settings.form == "linear" or not (settings.noise or settings.form == "independent"):
            return
        if settings.observed_recruits is not None:
            self._sample = _observed_terms(settings)
            self.mean, self.sd = float(self._sample.mean()), float(self._sample.std()) if settings.noise else 0.0
        elif settings.form == "independent":
            self.mean, self.sd = settings.independent.mean, settings.independent.sd if settings.noise else 0.0
        else:
            residuals = getattr(settings, settings.form)
            self.mean, self.sd = residuals.residual_mean, residuals.residual_sd

    @property
    def stochastic(self) -> bool:
        """Whether replicates differ."""
        return self.sd > 0 or self._settings.sigma > 0

    def average(self, lanes: int) -> RecruitmentNoise:
        """Return the noise of an average year: the term at its mean, and a multiplier of one."""
        return RecruitmentNoise(np.full(lanes, self.mean), np.ones(lanes))

    def draw(self, seed: int, replicates: Ints, years: int) -> RecruitmentNoise:
        """Draw the noise of the first `years` years, with a lane for each of `replicates`."""
        span = np.arange(years)

        def uniform(index: int) -> Floats:
            return streams.uniform(seed, streams.Stream.RESAMPLING, replicates, span, index)

        if self.sd == 0:
            term = np.full((len(replicates), years), self.mean)
        elif self._sample is not None:
            term = self._sample[(uniform(0) * len(self._sample)).astype(np.int64)]
        else:
            gamma = sum(-np.log(uniform(index)) for index in range(_GAMMA_SHAPE))
            term = self.mean + self.sd * (gamma - _GAMMA_SHAPE) / np.sqrt(_GAMMA_SHAPE)
        sigma = self._settings.sigma
        autocorrelation = self._settings.autocorrelation if sigma else 0.0
        multiplier = streams.multipliers(seed, streams.Stream.RECRUITMENT, replicates, span, sigma, autocorrelation)
        return RecruitmentNoise(np.ascontiguousarray(term.T), np.ascontiguousarray(multiplier.T))


def refit(settings: Recruitment) -> tuple[dict[str, float], bool]:
    """Fit the three curves to the observed series by least squares.

    Returns the fitted values, keyed by setting within `[recruitment]`, and whether every fit converged.
    """
    ssb, offspring = observed_pairs(settings)
    beverton_holt_fit = least_squares(
        lambda p: _log_beverton_holt(ssb, *p) - offspring,
        [settings.beverton_holt.log_slope, settings.beverton_holt.log_saturation],
        bounds=(-20, 20),
    )
    ricker_fit = least_squares(
        lambda p: ricker(ssb, *p) - offspring,
        [settings.ricker.slope, settings.ricker.decay],
        bounds=(0, np.inf),
        x_scale="jac",
    )
    fitted = {
        "linear.slope": np.linalg.lstsq(ssb[:, None], offspring)[0][0],
        "beverton_holt.log_slope": beverton_holt_fit.x[0],
        "beverton_holt.log_saturation": beverton_holt_fit.x[1],
        "ricker.slope": ricker_fit.x[0],
        "ricker.decay": ricker_fit.x[1],
    }
    return {key: float(value) for key, value in fitted.items()}, bool(beverton_holt_fit.success and ricker_fit.success)
