"""Fitting a stock-recruitment curve to an assessment, by least squares on the logarithm of recruits.

With R in millions, S in kt and T in °C, and the recruits taken `lag` years after the spawning:

    beverton_holt   ln R = a + ln S - ln(1 + exp(b) S) + theta T
    ricker          ln R = a + ln S - exp(b) S + theta T
    segmented       ln R = a + ln min(S, exp(-b)) + theta T
"""

import logging
import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ibm.data.formats.source import Source, place
from ibm.data.layout.series import Yearly, read_yearly
from ibm.studies.recruitment.regression import Regression
from ibm.studies.recruitment.result import CURVES, MODEL_AGE, RecruitmentFit
from ibm.tools.arrays import Floats
from ibm.tools.errors import InputError, suggest

_log = logging.getLogger(__name__)

FEWEST_YEARS = 6
MAX_LAG = 30

_LIMITS = {1: "rise in step with SSB and never level off", -1: "do not fall at low SSB"}
_SMALLEST = 1e-9

FileOptions = Mapping[str, str | int | None]


def _read(file: Any, quantity: str, *options: FileOptions | None) -> Yearly:
    merged = {key: value for given in options for key, value in (given or {}).items() if value is not None}
    try:
        return read_yearly(Source.of(file, merged), quantity)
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


def _choose(regression: Regression, named: bool) -> tuple[Regression, float, int, str]:
    """The curve to use, its b and edge, and why it is not the one that was tried, or else what is wrong with it."""
    b, edge = regression.best()
    if regression.curve == "segmented":
        return regression, b, edge, ""
    beyond = np.exp(-b) / regression.ssb.max()
    if edge:
        problem = f"These years do not determine a {CURVES[regression.curve]} curve: their recruits {_LIMITS[edge]}."
    elif beyond > 1 and not regression.determined(b)["ceiling"]:
        problem = (
            f"The ceiling of a {CURVES[regression.curve]} curve is not determined by these years: it would bend at "
            f"{beyond:.3g} times the highest SSB seen."
        )
    else:
        return regression, b, edge, ""
    if not named:
        segmented = replace(regression, curve="segmented")
        return segmented, *segmented.best(), f"{problem} A segmented regression is fitted in its place."
    offer = f"{problem} The segmented curve (--curve segmented) keeps its break within the SSB seen."
    if edge:
        raise InputError(offer)
    return regression, b, edge, offer


def _same(first: Any, second: Any) -> bool:
    paths = all(isinstance(file, str | os.PathLike) for file in (first, second))
    return Path(first) == Path(second) if paths else first is second


def _lag(recruits: Yearly, given: int | None) -> tuple[int, bool]:
    """Years from spawning to recruitment, and whether that was assumed."""
    lag = given if given is not None else recruits.age if recruits.age is not None else MODEL_AGE
    if not 0 <= lag <= MAX_LAG:
        raise InputError(f"lag: must be from 0 to {MAX_LAG} years, not {lag}")
    return lag, given is None and recruits.age is None


def fit_recruitment(
    summary: Any,
    temperature: Any = None,
    *,
    curve: str | None = None,
    first_year: int | None = None,
    last_year: int | None = None,
    lag: int | None = None,
    summary_options: FileOptions | None = None,
    ssb_options: FileOptions | None = None,
    recruits_options: FileOptions | None = None,
    temperature_options: FileOptions | None = None,
) -> RecruitmentFit:
    """Fit `curve` to the SSB and recruits in the file `summary`, and to the file `temperature` if there is one.

    Without a `curve` it is Beverton-Holt, or a segmented regression where the data do not determine that. A DataFrame
    can stand for either file, `{"ssb": ..., "recruits": ...}` with a dict or pandas Series by year for the summary,
    and one such for the temperature.

    `first_year` and `last_year` are spawning years. `lag` is the age of the recruits: by default the one that the
    file states, or else 3. The options are those of a file in a scenario, such as `{"stock": "cod.27.1-2"}` for the
    summary or `{"column": "S", "unit": "kt"}` for its SSB.
    """
    named = curve is not None
    curve = "beverton_holt" if curve is None else curve.strip().lower().replace("-", "_")
    if curve not in CURVES:
        raise InputError(f"curve: there is no curve {curve!r}. {suggest(curve, CURVES)}")
    if temperature is None and any(value is not None for value in (temperature_options or {}).values()):
        raise InputError("temperature: has options but no file. Name the file, which may be the summary.")
    spawners = _read(summary, "ssb", summary_options, ssb_options)
    offspring = _read(summary, "recruits", summary_options, recruits_options)
    source = Source.of(summary, {})
    if source.plain and spawners.column == offspring.column:
        raise InputError(f'{source.name}: holds one series. Give both, as in {{"ssb": ..., "recruits": ...}}.')
    lag, lag_assumed = _lag(offspring, lag)
    shifted = [(spawners, 0), (offspring, lag)]
    if temperature is not None:
        shared = summary_options if _same(temperature, summary) else None
        shifted.append((_read(temperature, "temperature", shared, temperature_options), 0))
    years = _spawning_years(shifted, first_year, last_year)
    ssb, recruits = _positive(spawners, years), _positive(offspring, range(years.start + lag, years.stop + lag))
    warmth = [series.take(years) for series, _ in shifted[2:]]
    linear = np.column_stack([np.ones(len(years)), *warmth])
    if np.ptp(ssb) == 0:
        raise InputError(f"{spawners.name}: SSB is the same in every year, so no curve can be fitted")

    regression, b, edge, reason = _choose(Regression(curve, ssb, recruits, linear), named)
    coefficients, residuals = regression.given(b)
    sigma = float(np.sqrt(residuals @ residuals / regression.freedom))
    names = [*("a", "theta")[: linear.shape[1]], "b"]
    errors = regression.standard_errors(b, sigma, held=edge != 0)
    fit = RecruitmentFit(
        curve=regression.curve,
        estimates=dict(sorted(zip(names, [*coefficients.tolist(), b], strict=True))),
        standard_errors=dict(sorted(zip(names, errors.tolist(), strict=False))),
        sigma=sigma,
        autocorrelation=autocorrelation_of(residuals),
        lag=lag,
        lag_assumed=lag_assumed,
        years=tuple(years),
        ssb=tuple(ssb.tolist()),
        recruits=tuple(recruits.tolist()),
        temperature=tuple(warmth[0]) if warmth else None,
        residuals=tuple(residuals.tolist()),
        source=source.file.name,
        determined=regression.determined(b),
        reason=reason,
    )
    if reason or not all(fit.determined.values()):
        _log.warning("%s", " ".join(fit.notes))
    return fit


def autocorrelation_of(residuals: Floats) -> float:
    """The correlation of each residual with the next; zero for a fit that leaves only rounding errors."""
    if min(np.ptp(residuals[:-1]), np.ptp(residuals[1:])) < 1e-6:
        return 0.0
    return float(np.corrcoef(residuals[:-1], residuals[1:])[0, 1])
