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
from ibm.studies.calibration import choices, diagnostics, settings
from ibm.studies.calibration.assessed import RECENT, Assessed
from ibm.studies.calibration.fitting import fit, refit
from ibm.studies.calibration.future import Outlook, outlook, resampled
from ibm.studies.calibration.recruitment import fit_beverton_holt
from ibm.studies.calibration.result import Calibration
from ibm.studies.calibration.settings import rounded
from ibm.tools.errors import InputError

log = logging.getLogger(__name__)

FEWEST_REFITS, MOST_REFITS = 20, 900


def _msy_measures(best: Outlook, uncrowded: Outlook, refits: list[Outlook]) -> dict[str, float]:
    found = {"f_msy": best.f_msy, "msy": best.msy, "ssb_msy": best.ssb_msy}
    found |= {"f_msy_no_density_dependence": uncrowded.f_msy, "msy_no_density_dependence": uncrowded.msy}
    if refits:
        low, high = np.percentile([one.f_msy for one in refits], [5, 95])
        found |= {"f_msy_low": low, "f_msy_high": high, "refits": len(refits)}
    return found


def _series(assessed: Assessed) -> dict[str, Any]:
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
    bootstrap: int = FEWEST_REFITS,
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

    `table` is a file, a DataFrame, a folder of Lowestoft files, or "example" for a made-up stock. `plus_group` says
    whether its last age is one, if it does not. `options` say how to read it: `first_year`, `last_year`, `first_age`,
    `sheet`, `stock`, `decimal`, `encoding`, and such as `numbers_column`, `numbers_unit` and `numbers_file`.

    `bootstrap` is the number of refits that give F_MSY's range, or 0; `forecast` tests five-year forecasts. With
    `worlds`, the refits become the scenario's worlds. With `evolution` the fish vary, and evolve under the rule.

    `b_lim` and `b_pa` are in kt, or come from the ICES download `summary`. `price` is per kg in `currency`, and
    `cost_share` is costs over revenue in the last three years; costs vary as catch / biomass^`stock_elasticity`.
    A fish of l cm weighs `mass_coefficient` l^`mass_exponent` kg.
    """
    if not isinstance(bootstrap, int | np.integer) or (bootstrap and not FEWEST_REFITS <= bootstrap <= MOST_REFITS):
        raise InputError(f"--bootstrap: should be 0, or from {FEWEST_REFITS} to {MOST_REFITS}, not {bootstrap!r:.60}")
    market = choices.market(price, cost_share, stock_elasticity, currency)
    mass = choices.mass_constants(mass_coefficient, mass_exponent)
    is_example = isinstance(table, str) and table == "example" and not Path(table).exists()
    read = read_assessment(choices.EXAMPLE if is_example else table, **options)
    assessed = choices.assessed_stock(read, fbar, plus_group, mass)
    if market and not assessed.catch[-RECENT:].any():
        raise InputError(
            f"--cost-share: nothing was caught in the last {RECENT} years, so there is no revenue to share"
        )
    limits, doubts = choices.limits(assessed, b_lim, b_pa, summary, summary_options or {})
    for note in read.notes:
        log.warning("%s: %s", read.source, note)

    log.info("Fitting %d years and %d ages, then %d refits.", len(read.years), len(read.ages), bootstrap + 1)
    best = outlook(fit(assessed, evolution), fit_beverton_holt(assessed))
    uncrowded = outlook(refit(best.fit, crowded=False), best.curve)
    refits = [resampled(best.fit, number) for number in range(bootstrap)]
    written = settings.scenario_settings(best, market, limits)
    try:
        bare = load_scenario(DEFAULT, written)
    except InputError as error:
        raise InputError(f"{read.source}: the fit is outside the model's range. Check the units. {error}") from None

    past = diagnostics.past_of(bare, read.ages) if evolution else best.fit.past
    measures = diagnostics.errors(best.fit, past) | _msy_measures(best, uncrowded, refits)
    measures |= diagnostics.forecast_errors(assessed, evolution) if forecast else {}
    measures = {name: rounded(value) for name, value in measures.items()}
    unsettled = sum(not one.fit.converged for one in (uncrowded, *refits))
    warnings = [*diagnostics.warnings(best, measures, unsettled), *doubts]

    record = {"source": read.source, "first_year": read.years[0], "first_age": read.ages[0], "measures": measures}
    record |= {
        "warnings": warnings,
        "assumptions": [*settings.assumptions(assessed, market, limits, evolution), *read.notes],
    }
    written |= {"calibration": record | _series(assessed) | {"written": digests(bare, written)}}
    written["grid"] = settings.grid(best, limits)
    if worlds:
        others = {"no_density_dependence": uncrowded} | {f"refit_{k}": one for k, one in enumerate(refits, 1)}
        written["worlds"] = {"best_fit": {}} | {name: settings.fitted(one) for name, one in others.items()}
    for warning in warnings:
        log.warning("Warning: %s", warning)
    name = "".join(letter if letter.isalnum() or letter in "-." else "_" for letter in Path(read.source).stem)
    scenario = load_scenario(DEFAULT, written | {"name": name[:200] or "calibrated"})
    return Calibration(scenario, measures, settings.fitted(best), warnings, written, past)
