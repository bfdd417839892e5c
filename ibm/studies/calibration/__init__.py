"""Calibrating the model to an assessment by year and age. docs/models/calibration.md has the method."""

import logging
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from ibm.data import read_assessment
from ibm.scenario import load_scenario
from ibm.scenario.loading.load import DEFAULT
from ibm.scenario.schema.calibration import digests
from ibm.studies.calibration import arguments, diagnostics, settings
from ibm.studies.calibration.assessed import RECENT_YEARS, AssessedStock
from ibm.studies.calibration.fitting import fit, refit
from ibm.studies.calibration.msy import MsyEstimate, bootstrap_refit, estimate_msy
from ibm.studies.calibration.recruitment import fit_beverton_holt
from ibm.studies.calibration.result import Calibration
from ibm.studies.calibration.settings import rounded
from ibm.tools.errors import InputError

log = logging.getLogger(__name__)

MIN_REFITS, MAX_REFITS = 20, 900


def _msy_measures(best: MsyEstimate, density_independent: MsyEstimate, refits: list[MsyEstimate]) -> dict[str, float]:
    """The measures of MSY: from the best fit, from the fit without density dependence, and over the bootstrap."""
    measures = {"f_msy": best.f_msy, "msy": best.msy, "ssb_msy": best.ssb_msy}
    measures |= {
        "f_msy_no_density_dependence": density_independent.f_msy,
        "msy_no_density_dependence": density_independent.msy,
    }
    if refits:
        low, high = np.percentile([one.f_msy for one in refits], [5, 95])
        measures |= {"f_msy_low": low, "f_msy_high": high, "refits": len(refits)}
    return measures


def _assessed_series(assessed: AssessedStock) -> dict[str, Any]:
    """The assessed series that the scenario records, for the report to draw beside the model's past."""
    table = assessed.table
    weight = np.where(table.numbers > 0, np.nan_to_num(table.weight), 0)
    series = {"ssb": assessed.ssb, "catch": assessed.catch, "recruits": table.numbers[:, 0]}
    series |= {"weight": weight, "maturity": table.maturity, "f": table.f}
    return {name: rounded(values, 4) for name, values in series.items()}


def calibrate(
    table: Any,
    fbar: tuple[int, int],
    *,
    plus_group: bool | None = None,
    evolution: bool = False,
    bootstrap: int = MIN_REFITS,
    forecast: bool = True,
    worlds: bool = False,
    b_lim: float | None = None,
    b_pa: float | None = None,
    summary: Any = None,
    summary_options: Mapping[str, Any] | None = None,
    price: float | None = None,
    cost_share: float | None = None,
    currency: str | None = None,
    stock_elasticity: float | None = None,
    mass_coefficient: float | None = None,
    mass_exponent: float | None = None,
    **options: Any,
) -> Calibration:
    """Fit the model to numbers, weights, maturity, F and M by year and age. `fbar` is the first and last age of Fbar.

    `table` is a file, a DataFrame, a folder or workbook with a table for each quantity, or "example" for a made-up
    stock; docs/reference/input-files.md has the layouts. `plus_group` says whether its last age includes older fish, if
    the table does not say. `options` say how to read it: `first_year`, `last_year`, `first_age`, `sheet`, `stock`,
    `decimal`, `encoding`, and for each quantity options such as `numbers_column`, `numbers_unit` and `numbers_file`.
    The options `f_before_spawning` and `m_before_spawning` give the shares of F and M that come before spawning.

    `bootstrap` is the number of refits that give F_MSY's range, or 0; `forecast` tests five-year forecasts. With
    `worlds`, the refits become the scenario's worlds. With `evolution` the fish vary, and evolve under the rule.

    `b_lim` and `b_pa` are in kt, or come from the ICES download `summary`. `price` is per kg in `currency`, and
    `cost_share` is costs over revenue in the last three years; costs vary as catch / biomass^`stock_elasticity`.
    A fish of l cm weighs `mass_coefficient` l^`mass_exponent` kg.
    """
    if not isinstance(bootstrap, int | np.integer) or (bootstrap and not MIN_REFITS <= bootstrap <= MAX_REFITS):
        raise InputError(f"--bootstrap: should be 0, or from {MIN_REFITS} to {MAX_REFITS}, not {bootstrap!r:.60}")
    market = arguments.checked_market(price, cost_share, stock_elasticity, currency)
    mass = arguments.mass_constants(mass_coefficient, mass_exponent)
    is_example = isinstance(table, str) and table == "example" and not Path(table).exists()
    assessment = read_assessment(arguments.EXAMPLE if is_example else table, **options)
    assessed = arguments.assessed_stock(assessment, fbar, plus_group, mass)
    if market and not assessed.catch[-RECENT_YEARS:].any():
        raise InputError(
            f"--cost-share: nothing was caught in the last {RECENT_YEARS} years, so there is no revenue to share"
        )
    limits, limit_warnings = arguments.ssb_limits(assessed, b_lim, b_pa, summary, summary_options or {})

    log.info(
        "Fitting %d years and %d ages, then %d refits.", len(assessment.years), len(assessment.ages), bootstrap + 1
    )
    best = estimate_msy(fit(assessed, evolution), fit_beverton_holt(assessed))
    density_independent = estimate_msy(refit(best.fit, density_dependent=False), best.curve)
    refits = [bootstrap_refit(best.fit, seed) for seed in range(bootstrap)]
    written = settings.scenario_settings(best, market, limits)
    try:
        fitted_scenario = load_scenario(DEFAULT, written)
    except InputError as error:
        raise InputError(
            f"{assessment.source}: the fit is outside the model's range. Check the units. {error}"
        ) from None

    past = diagnostics.simulated_past(fitted_scenario, assessment.ages) if evolution else best.fit.past
    measures = diagnostics.errors(best.fit, past) | _msy_measures(best, density_independent, refits)
    measures |= diagnostics.forecast_errors(assessed, evolution) if forecast else {}
    measures |= {} if assessed.discarded_share is None else {"discarded_share": assessed.discarded_share}
    measures = {name: rounded(value) for name, value in measures.items()}
    unconverged = sum(not one.fit.converged for one in (density_independent, *refits))
    warnings = [*diagnostics.warnings(best, measures, unconverged), *limit_warnings]
    unsuited = diagnostics.unsuited(measures)

    record = {
        "source": assessment.source,
        "first_year": assessment.years[0],
        "first_age": assessment.ages[0],
        "measures": measures,
        **({"unsuited": unsuited} if unsuited else {}),
        "warnings": warnings,
        "assumptions": [*settings.assumptions(assessed, market, limits, evolution), *assessment.notes],
    }
    written |= {"calibration": record | _assessed_series(assessed) | {"written": digests(fitted_scenario, written)}}
    written["grid"] = settings.grid(best, limits)
    if worlds:
        others = {"no_density_dependence": density_independent} | {f"refit_{k}": one for k, one in enumerate(refits, 1)}
        written["worlds"] = {"best_fit": {}} | {name: settings.fitted_settings(one) for name, one in others.items()}
    first = [unsuited] if unsuited else []
    reader_notes = [f"{assessment.source}: {note}" for note in assessment.notes]
    for text in (*first, *reader_notes, *(f"Warning: {warning}" for warning in warnings)):
        log.warning("%s", text)
    name = "".join(letter if letter.isalnum() or letter in "-." else "_" for letter in Path(assessment.source).stem)
    scenario = load_scenario(DEFAULT, written | {"name": name[:200] or "calibrated"})
    return Calibration(scenario, measures, settings.fitted_settings(best), [*first, *warnings], written, past)
