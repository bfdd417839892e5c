"""`fit_recruitment`: read SSB, recruits and temperature, pair them by year, and choose and fit a curve.

The recruits are taken `lag` years after the spawning. A temperature T in °C adds
theta T to ln R.
"""

import logging
import os
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ibm.data.formats.source import Source, place
from ibm.data.layout.series import Yearly, read_yearly
from ibm.data.text import for_message
from ibm.scenario.schema.inputs import Observed
from ibm.studies.recruitment.regression import CurveFit, fit_curve
from ibm.studies.recruitment.result import CURVES, MODEL_AGE, ONLY_RECRUITMENT, RecruitmentFit
from ibm.tools.arrays import Floats
from ibm.tools.errors import InputError, suggest
from ibm.tools.recruitment_curves import FEWEST_PAIRS

_log = logging.getLogger(__name__)

MAX_LAG = 30

_ON_BOUND = {1: "rise in step with SSB and never level off", -1: "do not fall at low SSB"}
"""What a bend on its upper (1) or lower (-1) bound says of the recruits."""

_SMALLEST = 1e-9

FileOptions = Mapping[str, str | int | None]


def _read_series(file: Any, quantity: str, *options: FileOptions | None) -> Yearly:
    """Read one yearly series from `file`. Later `options` override earlier ones, and None is no value."""
    merged = {key: value for given in options for key, value in (given or {}).items() if value is not None}
    try:
        return read_yearly(Source.of(file, merged), quantity)
    except InputError as error:
        raise InputError(f"{quantity}: {error}") from None


def _spawning_years(lagged: list[tuple[Yearly, int]], first: int | None, last: int | None) -> range:
    """The spawning years from `first` to `last`, which by default are the first and last that every series reaches.

    `lagged` has each series with the number of years by which it follows the spawning.
    """
    first = max(min(series.known()) - lag for series, lag in lagged) if first is None else first
    last = min(max(series.known()) - lag for series, lag in lagged) if last is None else last
    if last - first + 1 < FEWEST_PAIRS:
        raise InputError(
            f"{lagged[0][0].name}: the spawning years {first} to {last} are too few to fit. "
            f"Give at least {FEWEST_PAIRS} years with SSB, with the recruits that follow, and with any temperature."
        )
    return range(first, last + 1)


def _positive_values(series: Yearly, years: range) -> Floats:
    """The values of `series` in `years`, which are refused unless they have a logarithm."""
    values = series.take(years)
    for year, value in zip(years, values, strict=True):
        if value < _SMALLEST:
            raise InputError(
                f"{place(series.name, series.cells[year].line, series.column)}: is zero or next to it in {year}, "
                "and the fit takes its logarithm. Choose years that leave it out."
            )
    return np.array(values)


def _fit_segmented(fit: Callable[..., CurveFit], ssb: Floats) -> CurveFit:
    """Fit the segmented curve. If recruits do not fall at low SSB, put its break at the lowest SSB.

    A break elsewhere would then only follow noise. `fit` is `fit_curve` with the data filled in.
    """
    best = fit("segmented")
    if not best.determined()["slope"] and fit("beverton_holt").on_bound < 0:
        return fit("segmented", bounds=(ssb.min(), ssb.min()))
    return best


def _choose_curve(
    curve: str, named: bool, ssb: Floats, recruits: Floats, covariates: Sequence[ArrayLike]
) -> tuple[CurveFit, str]:
    """Fit `curve`, and return the fit with a note, which is empty unless the data do not determine that curve.

    If they do not, the segmented curve takes its place, unless the user `named` it. A named curve is kept, or refused
    if its best fit is a straight line.
    """
    fit = partial(fit_curve, ssb=ssb, recruits=recruits, covariates=covariates)
    if curve == "segmented":
        return _fit_segmented(fit, ssb), ""
    best = fit(curve)
    beyond = best.bend / ssb.max()
    if best.on_bound:
        problem = f"These years do not determine a {CURVES[curve]} curve: their recruits {_ON_BOUND[best.on_bound]}."
    elif beyond > 1 and not best.determined()["ceiling"]:
        problem = (
            f"The ceiling of a {CURVES[curve]} curve is not determined by these years: it would bend at "
            f"{beyond:.3g} times the highest SSB seen."
        )
    else:
        return best, ""
    if not named:
        return _fit_segmented(fit, ssb), f"{problem} A segmented regression is fitted in its place."
    advice = f"{problem} The segmented curve (--curve segmented) keeps its break within the SSB seen."
    if best.on_bound:
        raise InputError(advice)
    return best, advice


def _same_file(first: Any, second: Any) -> bool:
    paths = all(isinstance(file, str | os.PathLike) for file in (first, second))
    return Path(first) == Path(second) if paths else first is second


def _lag(recruits: Yearly, given: int | None) -> tuple[int, bool]:
    """The years from spawning to recruitment, and whether they were assumed because neither user nor file gave them."""
    lag = given if given is not None else recruits.age if recruits.age is not None else MODEL_AGE
    if not 0 <= lag <= MAX_LAG:
        raise InputError(f"lag: must be from 0 to {MAX_LAG} years, not {lag}")
    return lag, given is None and recruits.age is None


def _observed(ssb: Yearly, source: Source) -> Observed:
    """The SSB of every year, with the limits that its file states, as the setting history.observed holds them."""
    known = ssb.known()
    values = tuple(float(f"{value:.6g}") for value in known.values())
    series = {"source": for_message(source.file.name, 255), "years": tuple(known), "values": values}
    return Observed.model_validate({"ssb": series, **ssb.limits})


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
    and a dict or Series by year for the temperature.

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
    spawners = _read_series(summary, "ssb", summary_options, ssb_options)
    offspring = _read_series(summary, "recruits", summary_options, recruits_options)
    source = Source.of(summary, {})
    if source.is_series and spawners.column == offspring.column:
        raise InputError(f'{source.name}: holds one series. Give both, as in {{"ssb": ..., "recruits": ...}}.')
    lag, lag_assumed = _lag(offspring, lag)
    lagged = [(spawners, 0), (offspring, lag)]
    if temperature is not None:
        shared = summary_options if _same_file(temperature, summary) else None
        lagged.append((_read_series(temperature, "temperature", shared, temperature_options), 0))
    years = _spawning_years(lagged, first_year, last_year)
    ssb, recruits = (
        _positive_values(spawners, years),
        _positive_values(offspring, range(years.start + lag, years.stop + lag)),
    )
    covariates = [series.take(years) for series, _ in lagged[2:]]
    if np.ptp(ssb) == 0:
        raise InputError(f"{spawners.name}: SSB is the same in every year, so no curve can be fitted")

    best, reason = _choose_curve(curve, named, ssb, recruits, covariates)
    names = [*("a", "theta")[: len(best.coefficients)], "b"]
    fit = RecruitmentFit(
        curve=best.curve,
        estimates=dict(sorted(zip(names, [*best.coefficients.tolist(), best.b], strict=True))),
        standard_errors=dict(sorted(zip(names, best.standard_errors().tolist(), strict=False))),
        sigma=best.sigma,
        autocorrelation=best.autocorrelation,
        lag=lag,
        lag_assumed=lag_assumed,
        years=tuple(years),
        ssb=tuple(ssb.tolist()),
        recruits=tuple(recruits.tolist()),
        temperature=tuple(covariates[0]) if covariates else None,
        residuals=tuple(best.residuals.tolist()),
        source=source.file.name,
        determined=best.determined(),
        reason=reason,
        observed=_observed(spawners, source),
    )
    if warnings := fit.stock_warnings():
        _log.warning("%s", *warnings)
    else:
        _log.info("%s", ONLY_RECRUITMENT)
    if reason or not all(fit.determined.values()):
        _log.warning("%s", " ".join(fit.curve_notes))
    return fit
