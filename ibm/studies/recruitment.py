"""Fitting a stock-recruitment curve to an assessment, by least squares on the logarithm of recruits.

With R in millions, S in kt and T in °C, and the recruits taken `lag` years after the spawning:

    beverton_holt   ln R = a + ln S - ln(1 + exp(b) S) + theta T
    ricker          ln R = a + ln S - exp(b) S + theta T
"""

import os
from collections.abc import Mapping
from pathlib import Path

import numpy as np
from scipy.optimize import minimize_scalar

from ibm.data.series import Yearly, read_yearly
from ibm.data.source import Source, place
from ibm.studies.recruitment_fit import CURVES, MODEL_AGE, RecruitmentFit, log_shape
from ibm.tools.arrays import Floats
from ibm.tools.errors import InputError, suggest

FEWEST_YEARS = 6
MAX_LAG = 30

_REACH = 100.0
"""A curve whose bend lies this many times beyond the observed SSB is, within the data, a straight line."""

_SMALLEST = 1e-9

FileOptions = Mapping[str, str | int | None]


def _read(file: str | os.PathLike[str], quantity: str, *options: FileOptions | None) -> Yearly:
    merged = {key: value for given in options for key, value in (given or {}).items() if value is not None}
    try:
        return read_yearly(Source.of(Path(file), merged), quantity)
    except InputError as error:
        raise InputError(f"{quantity}: {error}") from None


def _spawning_years(shifted: list[tuple[Yearly, int]], first: int | None, last: int | None) -> range:
    """The years asked for, or else all from the first to the last that every series reaches."""
    first = max(min(series.known()) - lag for series, lag in shifted) if first is None else first
    last = min(max(series.known()) - lag for series, lag in shifted) if last is None else last
    if last - first + 1 < FEWEST_YEARS:
        raise InputError(
            f"{shifted[0][0].name}: the spawning years {first} to {last} are too few to fit. "
            f"Give at least {FEWEST_YEARS} years with SSB, with the recruits that follow, and with any temperature."
        )
    return range(first, last + 1)


def _positive(series: Yearly, years: range) -> Floats:
    values = series.take(years)
    for year, value in zip(years, values, strict=True):
        if value < _SMALLEST:
            raise InputError(
                f"{place(series.name, series.cells[year].line, series.column)}: is zero or next to it in {year}, "
                "and the fit takes its logarithm. Choose years that leave it out."
            )
    return np.array(values)


def _least_squares(curve: str, ssb: Floats, recruits: Floats, linear: Floats) -> tuple[float, Floats, Floats]:
    """b, the coefficients of the columns of `linear`, and the residuals.

    Given b the rest is a linear regression, so a search along b alone finds the best fit with no starting values.
    """

    def regress(b: float) -> tuple[Floats, Floats]:
        response = np.log(recruits) - log_shape(curve, ssb, b)
        coefficients = np.linalg.lstsq(linear, response)[0].astype(np.float64)
        return coefficients, response - linear @ coefficients

    def misfit(b: float) -> float:
        return float(np.sum(regress(b)[1] ** 2))

    grid = np.linspace(-np.log(ssb.max() * _REACH), -np.log(ssb.min() / _REACH), 400)
    best = int(np.argmin([misfit(b) for b in grid]))
    if best in (0, len(grid) - 1):
        shape = "rise in step with SSB and never level off" if best == 0 else "do not fall at low SSB"
        other = next(name for name in CURVES if name != curve)
        raise InputError(
            f"These years do not determine a {curve} curve: their recruits {shape}. "
            f"Try other years or the {other} curve, or set [recruitment] by hand."
        )
    b = float(minimize_scalar(misfit, bounds=grid[[best - 1, best + 1]], method="bounded", options={"xatol": 1e-10}).x)
    return b, *regress(b)


def _standard_errors(curve: str, ssb: Floats, linear: Floats, b: float, sigma: float) -> Floats:
    """Of the linear coefficients and then b, from the Jacobian. They take the residuals as independent."""
    crowding = np.exp(b) * ssb
    jacobian = np.column_stack([linear, -crowding if curve == "ricker" else -crowding / (1 + crowding)])
    if np.linalg.cond(jacobian) > 1e10:
        raise InputError("These years do not determine the curve: SSB and temperature must vary, and not in step.")
    return sigma * np.linalg.norm(np.linalg.pinv(jacobian), axis=1)


def _lag(recruits: Yearly, given: int | None) -> tuple[int, bool]:
    """Years from spawning to recruitment, and whether that was assumed."""
    lag = given if given is not None else recruits.age if recruits.age is not None else MODEL_AGE
    if not 0 <= lag <= MAX_LAG:
        raise InputError(f"lag: must be from 0 to {MAX_LAG} years, not {lag}")
    return lag, given is None and recruits.age is None


def fit_recruitment(
    summary: str | os.PathLike[str],
    temperature: str | os.PathLike[str] | None = None,
    *,
    curve: str = "beverton_holt",
    first_year: int | None = None,
    last_year: int | None = None,
    lag: int | None = None,
    summary_options: FileOptions | None = None,
    ssb_options: FileOptions | None = None,
    recruits_options: FileOptions | None = None,
    temperature_options: FileOptions | None = None,
) -> RecruitmentFit:
    """Fit `curve` to the SSB and recruits in the file `summary`, and to the file `temperature` if there is one.

    `first_year` and `last_year` are spawning years. `lag` is the age of the recruits: by default the one that the
    file states, or else 3. The options are those of a file in a scenario, such as `{"stock": "cod.27.1-2"}` for the
    summary or `{"column": "S", "unit": "kt"}` for its SSB.
    """
    curve = curve.strip().lower().replace("-", "_")
    if curve not in CURVES:
        raise InputError(f"curve: there is no curve {curve!r}. {suggest(curve, CURVES)}")
    if temperature is None and any(value is not None for value in (temperature_options or {}).values()):
        raise InputError("temperature: has options but no file. Name the file, which may be the summary.")
    spawners = _read(summary, "ssb", summary_options, ssb_options)
    offspring = _read(summary, "recruits", summary_options, recruits_options)
    lag, lag_assumed = _lag(offspring, lag)
    shifted = [(spawners, 0), (offspring, lag)]
    if temperature is not None:
        shared = summary_options if Path(temperature) == Path(summary) else None
        shifted.append((_read(temperature, "temperature", shared, temperature_options), 0))
    years = _spawning_years(shifted, first_year, last_year)
    ssb, recruits = _positive(spawners, years), _positive(offspring, range(years.start + lag, years.stop + lag))
    warmth = [series.take(years) for series, _ in shifted[2:]]
    linear = np.column_stack([np.ones(len(years)), *warmth])
    if np.ptp(ssb) == 0:
        raise InputError(f"{spawners.name}: SSB is the same in every year, so no curve can be fitted")

    b, coefficients, residuals = _least_squares(curve, ssb, recruits, linear)
    sigma = float(np.sqrt(residuals @ residuals / (len(years) - linear.shape[1] - 1)))
    names = [*("a", "theta")[: linear.shape[1]], "b"]
    errors = _standard_errors(curve, ssb, linear, b, sigma)
    return RecruitmentFit(
        curve=curve,
        estimates=dict(sorted(zip(names, [*coefficients.tolist(), b], strict=True))),
        standard_errors=dict(sorted(zip(names, errors.tolist(), strict=True))),
        sigma=sigma,
        autocorrelation=_autocorrelation(residuals),
        lag=lag,
        lag_assumed=lag_assumed,
        years=tuple(years),
        ssb=tuple(ssb.tolist()),
        recruits=tuple(recruits.tolist()),
        temperature=tuple(warmth[0]) if warmth else None,
        residuals=tuple(residuals.tolist()),
        source=Path(summary).name,
    )


def _autocorrelation(residuals: Floats) -> float:
    """The correlation of each residual with the next; zero for a fit that leaves only rounding errors."""
    if min(np.ptp(residuals[:-1]), np.ptp(residuals[1:])) < 1e-6:
        return 0.0
    return float(np.corrcoef(residuals[:-1], residuals[1:])[0, 1])
