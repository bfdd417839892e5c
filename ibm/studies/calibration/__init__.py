"""Calibrating a model to an assessment by year and age. docs/models/calibration.md has the method."""

import contextlib
import logging
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from ibm.data import read_assessment
from ibm.results.notes.calibration import poor_recruitment_notes
from ibm.results.notes.collector import Notes
from ibm.scenario import load_scenario
from ibm.scenario.loading.load import DEFAULT
from ibm.scenario.loading.spelling import canonical_choice
from ibm.scenario.schema.assessed import AssessmentTable
from ibm.scenario.schema.calibration import digests
from ibm.scenario.schema.validate import validate_table
from ibm.scenario.tables import to_builtin
from ibm.studies.calibration import arguments, diagnostics, plain, settings
from ibm.studies.calibration.arguments import Market
from ibm.studies.calibration.assessed import RECENT_YEARS, AssessedStock
from ibm.studies.calibration.fitting import fit, refit
from ibm.studies.calibration.msy import MsyEstimate, bootstrap_refit, estimate_msy
from ibm.studies.calibration.recruitment import fit_beverton_holt
from ibm.studies.calibration.result import Calibration, Findings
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
    """The assessed series that the scenario records, for the report's figure and for recruitment.curves."""
    table = assessed.table
    weight = np.where(table.numbers > 0, np.nan_to_num(table.weight), 0)
    drawn = {"catch": assessed.catch, "weight": weight, "maturity": table.maturity, "f": table.f}
    pairs = {"ssb": rounded(assessed.ssb), "recruits": rounded(table.numbers[:, 0])}
    return pairs | {name: rounded(values, 4) for name, values in drawn.items()}


def _fit_findings(
    assessed: AssessedStock,
    market: Market | None,
    limits: Mapping[str, float],
    *,
    evolution: bool,
    bootstrap: int,
    forecast: bool,
    worlds: bool,
) -> Findings:
    """Fit the individual-based model, refit it, and measure the fit. The options are those of `calibrate`."""
    table = assessed.table
    log.info("Fitting %d years and %d ages, then %d refits.", len(table.years), len(table.ages), bootstrap + 1)
    best = estimate_msy(fit(assessed, evolution), fit_beverton_holt(assessed))
    density_independent = estimate_msy(refit(best.fit, density_dependent=False), best.curve)
    refits = [bootstrap_refit(best.fit, seed) for seed in range(bootstrap)]
    written = settings.scenario_settings(best, market, limits)
    try:
        fitted_scenario = load_scenario(DEFAULT, written)
    except InputError as error:
        raise InputError(f"{table.source}: the fit is outside the model's range. Check the units. {error}") from None

    past = diagnostics.simulated_past(fitted_scenario, table.ages) if evolution else best.fit.past
    measures = diagnostics.errors(best.fit, past) | _msy_measures(best, density_independent, refits)
    measures |= diagnostics.forecast_errors(assessed, evolution) if forecast else {}
    measures |= {} if assessed.discarded_share is None else {"discarded_share": assessed.discarded_share}
    measures = {name: rounded(value) for name, value in measures.items()}
    unconverged = sum(not one.fit.converged for one in (density_independent, *refits))
    record: dict[str, Any] = {"source": table.source, "first_year": table.years[0], "first_age": table.ages[0]}
    record |= {"measures": measures} | ({"unsuited": text} if (text := diagnostics.unsuited(measures)) else {})

    tables: dict[str, Any]
    if worlds:  # they take the place of the draws
        others = {"no_density_dependence": density_independent} | {f"refit_{k}": one for k, one in enumerate(refits, 1)}
        tables = {"worlds": {"best_fit": {}} | {name: settings.fitted_settings(one) for name, one in others.items()}}
    else:
        other = settings.fitted_life_history(density_independent.fit)
        tables = {"uncertainty.worlds": {"best_fit": {}, "no_density_dependence": other}}
    return Findings(
        written | settings.DEFAULT_ERRORS | ({} if worlds else settings.DEFAULT_CURVES),
        measures,
        settings.fitted_settings(best),
        list(diagnostics.warnings(best, measures, unconverged)),
        list(settings.fit_assumptions(assessed, market, evolution)),
        record | _assessed_series(assessed),
        tables,
        past,
    )


def _whole_assessment(assessed: AssessedStock, source: Any, options: Mapping[str, Any]) -> dict[str, Any]:
    """The assessment as the plain age model takes it: with age 0, if the source has one that can be read."""
    if assessed.table.ages[0] == 1 and not options.get("first_age"):
        with contextlib.suppress(InputError):
            whole = read_assessment(source, plain.NEEDS, **options)
            stock = arguments.assessed_stock(whole, assessed.fbar_ages, assessed.plus_group, arguments.COD_MASS)
            validate_table(AssessmentTable, to_builtin(table := settings.assessment_table(stock)))
            if whole.years == assessed.table.years:
                return table
    return settings.assessment_table(assessed)


def calibrate(
    table: Any,
    fbar: tuple[int, int],
    *,
    model: str = DEFAULT,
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

    `model` is "eikeset2013", the individual-based model, or "plain_age", the assessment's own arithmetic. For the
    first, `bootstrap` is the number of refits that give F_MSY's range, or 0, and `forecast` tests five-year forecasts.
    With `worlds`, the refits become the scenario's worlds. With `evolution` the fish vary, and evolve under the rule.

    `b_lim` and `b_pa` are in kt, or come from the ICES download `summary`. `price` is per kg in `currency`, and
    `cost_share` is costs over revenue in the last three years; costs vary as catch / biomass^`stock_elasticity`.
    A fish of l cm weighs `mass_coefficient` l^`mass_exponent` kg.
    """
    if (model := canonical_choice(model, (DEFAULT, plain.MODEL))) not in (DEFAULT, plain.MODEL):
        raise InputError(f"--model: should be {DEFAULT} or {plain.MODEL}, not {model!r:.60}")
    of_fish = {"--evolution": evolution, "--worlds": worlds, "--mass-coefficient": mass_coefficient or mass_exponent}
    if model == plain.MODEL and (flag := next(filter(of_fish.get, of_fish), None)):
        raise InputError(f"{flag}: needs the individual-based model. {plain.MODEL} fits nothing but recruitment.")
    if not isinstance(bootstrap, int | np.integer) or (bootstrap and not MIN_REFITS <= bootstrap <= MAX_REFITS):
        raise InputError(f"--bootstrap: should be 0, or from {MIN_REFITS} to {MAX_REFITS}, not {bootstrap!r:.60}")
    market = arguments.checked_market(price, cost_share, stock_elasticity, currency)
    mass = arguments.mass_constants(mass_coefficient, mass_exponent)
    source = arguments.EXAMPLE if isinstance(table, str) and table == "example" and not Path(table).exists() else table
    assessment = read_assessment(source, plain.NEEDS if model == plain.MODEL else None, **options)
    assessed = arguments.assessed_stock(assessment, fbar, plus_group, mass)
    if market and not assessed.catch[-RECENT_YEARS:].any():
        raise InputError(
            f"--cost-share: nothing was caught in the last {RECENT_YEARS} years, so there is no revenue to share"
        )
    limits, limit_warnings = arguments.ssb_limits(assessed, b_lim, b_pa, summary, summary_options or {})

    if model == plain.MODEL:
        found = plain.plain_findings(assessed, market, limits)
    else:
        found = _fit_findings(
            assessed, market, limits, evolution=evolution, bootstrap=bootstrap, forecast=forecast, worlds=worlds
        )
        found.record["assessment"] = _whole_assessment(assessed, source, options)
    warnings = [*found.warnings, *limit_warnings]
    assumptions = [*settings.common_assumptions(assessed, market, limits), *found.assumptions, *assessment.notes]
    record: dict[str, Any] = found.record | {"warnings": warnings, "assumptions": assumptions}
    record["written"] = digests(load_scenario(model, found.as_overrides()), found.settings)
    tables = found.tables | {"calibration": record}
    tables["grid"] = settings.grid(assessed, found.measures["f_msy"], found.measures["ssb_msy"], limits)

    first = [record["unsuited"]] if "unsuited" in record else []
    reader_notes = [f"{assessment.source}: {note}" for note in assessment.notes]
    for text in (*first, *reader_notes, *(f"Warning: {warning}" for warning in warnings)):
        log.warning("%s", text)
    name = "".join(letter if letter.isalnum() or letter in "-." else "_" for letter in Path(assessment.source).stem)
    scenario = load_scenario(model, found.as_overrides() | tables | {"name": name[:200] or "calibrated"})
    Notes(poor_recruitment_notes(scenario)).log()
    written = found.settings | tables
    return Calibration(scenario, found.measures, found.parameters, [*first, *warnings], written, found.past)
