"""How well a fit follows its assessment and forecasts it, and what a user should be warned of."""

import math
from collections.abc import Iterator, Mapping

import numpy as np

from ibm.results.scoring.at_age import at_assessed_ages
from ibm.scenario import Scenario
from ibm.studies.calibration.assessed import AssessedStock
from ibm.studies.calibration.fitting import Fit, ModelOutput, fit, log_ratio
from ibm.studies.calibration.msy import HIGHEST_F, MsyEstimate
from ibm.studies.calibration.recruitment import half_saturation_bounds
from ibm.studies.single import run
from ibm.tools.arrays import Floats
from ibm.tools.curves import ratio
from ibm.tools.tabular import join_words

FORECAST_YEARS = 5
YEARS_DROPPED, FEWEST_KEPT = (5, 10, 15), 10
"""Each test forecast starts from a refit without one of these numbers of last years, if enough years are kept."""

_REPLICATES = 8
_MAX_REPLAY_ERROR = 0.15
"""How far, as a logarithm, a table's SSB or survivors may be from those that its own F and M give. It is judgement."""

SUITED_ERRORS = {"ssb_error": (0.2, "SSB"), "catch_error": (0.25, "the catch")}
"""The model does not suit a stock if one of these measures is above its limit. Each has the name of what it measures.

An error of 0.2 in SSB uses up the usual margin between B_lim and B_pa, which is exp(1.645 x 0.2) = 1.4.
"""

_ERROR_LIMITS = {
    "weight_error": (0.25, "weight at age", "Its growth, which is even until maturity, may not suit this stock."),
    "maturity_error": (0.15, "maturity at age", "Maturation by length alone may not suit this stock."),
}
"""For each measure: the error above which the user is warned, what it measures, and the likely cause."""


def _rms(errors: Floats, weights: Floats | float = 1.0) -> float:
    """The weighted root mean square of the `errors` that are finite."""
    shares = np.isfinite(errors) * weights
    return math.sqrt(np.nansum(shares * errors**2) / shares.sum())


def simulated_past(scenario: Scenario, ages: range) -> ModelOutput:
    """Run the scenario's past without its reset to the assessed numbers, and average it over a few replicates.

    With evolution the errors are measured on this run, since its fish vary continuously, where the fit has only four
    groups of them.
    """
    past = run(scenario, {"replicates": _REPLICATES, "years": 1, "history.numbers": None}).history
    totals = {name: past[name].mean(axis=0) for name in ("ssb", "catch", "biomass")}
    numbers = np.add.reduceat(past["numbers_at_age"].mean(axis=0), np.array(ages) - 1, axis=1)
    return ModelOutput(**totals, numbers=numbers, **at_assessed_ages(past, ages))


def _replay_error(assessed: AssessedStock) -> float:
    return _rms(log_ratio(assessed.replayed_ssb(), assessed.ssb))


def replay_warnings(assessed: AssessedStock) -> Iterator[str]:
    """Warn if the table's numbers do not follow from its rates, and name the ages whose survivors are typically off."""
    if (error := _replay_error(assessed)) <= _MAX_REPLAY_ERROR:
        return
    table = assessed.table
    survivors = (table.numbers * np.exp(-table.f - table.m))[:-1, :-2]  # the last age may be a plus group
    misses = np.median(np.nan_to_num(log_ratio(table.numbers[1:, 1:-1], survivors)), axis=0)
    ages = [table.ages[k] for k in np.flatnonzero(abs(misses) > _MAX_REPLAY_ERROR)]
    advice = "Unless the assessment has process error, check its plus group, and that all columns belong together."
    if ages:
        advice = f"The survivors of age {join_words([*map(str, ages)])} are not the next year's numbers. "
        is_young = ages == list(table.ages[: len(ages)]) and ages[-1] < assessed.fbar_ages[0]
        advice += f"Leave them out with --first-age {ages[-1] + 1}." if is_young else "Check their F and M."
    yield (
        f"The table's numbers do not follow from its own F and M: replayed from those, its SSB is off by about "
        f"{error:.0%}, and a projection may be as far off. {advice}"
    )


def errors(best: Fit, model: ModelOutput) -> dict[str, float]:
    """Measure how far `model` is from the assessment that `best` was fitted to.

    Each `*_error` is a root mean square of ln(model / assessed), or for maturity of the difference. `fbar_miss` is the
    largest relative difference in any year between the model's Fbar and the assessed one. Closed years count in
    neither that nor the catch. `start_ssb_ratio` is the last year's SSB over the assessed, once the model has the
    assessed numbers.
    """
    assessed = best.space.assessed
    table, columns = assessed.table, assessed.fbar_columns
    present = model.numbers[:, columns] > 0
    realised = ratio(np.nansum(model.f[:, columns] * present, axis=1), present.sum(axis=1))
    return {
        "objective": best.objective,
        "ssb_error": _rms(log_ratio(model.ssb, assessed.ssb)),
        "catch_error": _rms(log_ratio(model.catch, assessed.open_catch)),
        "weight_error": _rms(log_ratio(model.weight, table.weight), best.importance),
        "maturity_error": _rms(model.maturity - table.maturity, best.importance),
        "last_ssb_ratio": float(model.ssb[-1] / assessed.ssb[-1]),
        "start_ssb_ratio": float(best.scenario_past.ssb[-1] / assessed.ssb[-1]),
        "replay_error": _replay_error(assessed),
        "fbar_miss": float(np.abs(ratio(realised - assessed.fbar, assessed.fbar))[~assessed.closed].max()),
    }


def forecast_errors(assessed: AssessedStock, fish_vary: bool) -> dict[str, float]:
    """The errors in forecasts of SSB and catch: by the model refitted without the last years, and by a plain one.

    Both start from the assessed numbers, and know the assessed Fbar and recruits. Each error is a root mean square of
    ln(forecast / assessed) over all the forecasts, and "forecasts" is their number.
    """
    log_errors: dict[str, list[Floats]] = {}
    for dropped in YEARS_DROPPED:
        kept = len(assessed.fbar) - dropped
        if kept < max(FEWEST_KEPT, assessed.table.ages[0]):
            continue
        short, ahead = assessed.first_years(kept), slice(kept, kept + FORECAST_YEARS)
        earlier = fit(short, fish_vary)
        drivers = short.drivers(assessed.fbar[ahead], assessed.table.numbers[ahead, 0])
        model = earlier.simulator().run(earlier.vector, drivers)
        forecasts = {
            "forecast": (model.ssb[ahead], model.catch[ahead]),
            "plain": assessed.plain_forecast(kept, FORECAST_YEARS),
        }
        for method, (ssb, catch) in forecasts.items():
            log_errors.setdefault(f"{method}_ssb_error", []).append(log_ratio(ssb, assessed.ssb[ahead]))
            log_errors.setdefault(f"{method}_catch_error", []).append(log_ratio(catch, assessed.open_catch[ahead]))
    pooled = {name: np.concatenate(pieces) for name, pieces in log_errors.items()}
    measures = {name: _rms(values) for name, values in pooled.items() if np.isfinite(values).any()}
    return measures | {"forecasts": float(len(log_errors.get("plain_ssb_error", ())))}


def unsuited(measures: Mapping[str, float]) -> str | None:
    """The statement that the model does not suit this stock, if the fit's errors show that."""
    misses = [
        f"{measures[name]:.2f} for {what} (the limit is {limit})"
        for name, (limit, what) in SUITED_ERRORS.items()
        if measures[name] > limit
    ]
    if not misses:
        return None
    return (
        f"The model does not suit this stock: the error of its fit to the assessment is {' and '.join(misses)}. Do not "
        "base advice on its catches, risks or reference points. Look at the fit with `calibrate --plot`, and try "
        "--first-year or --first-age to leave out what it cannot follow."
    )


def warnings(best: MsyEstimate, measures: Mapping[str, float], unconverged: int) -> Iterator[str]:
    """Yield a warning for each sign of a doubtful fit. `unconverged` counts the refits that ran out of steps."""
    space, assessed = best.fit.space, best.fit.space.assessed
    if not best.fit.converged:
        yield "The search ran out of steps before it settled, so this is not the best fit."
    if unconverged:
        yield f"In {unconverged} of the refits the search ran out of steps, so F_MSY's range may be too narrow."
    for name, (limit, what, cause) in _ERROR_LIMITS.items():
        if measures[name] > limit:
            poorly = f"The model follows {what} poorly: its error is {measures[name]:.2f}, above {limit}."
            yield f"{poorly} {cause} `calibrate --figure` shows where."
    yield from replay_warnings(assessed)
    if abs(off := measures["start_ssb_ratio"] - 1) > 0.15:
        yield (
            f"The model's SSB in {assessed.table.years[-1]} is {abs(off):.0%} {'above' if off > 0 else 'below'} the "
            "assessed. The future starts from the assessed numbers at age, but with the model's weights and maturity, "
            "so its first years' SSB and risk are off too. For those years, use `calibrate --model plain_age`."
        )
    if measures["fbar_miss"] > 0.01:
        yield (
            f"The model misses the assessed Fbar by up to {measures['fbar_miss']:.0%}: in some year its gear retains "
            "too few fish of the Fbar ages. Check those ages."
        )
    if bounded := space.on_bounds(best.fit.vector):
        yield f"On a bound of the search, and so not estimated: {', '.join(bounded)}."
    low, high = half_saturation_bounds(assessed)
    if not 1.001 * low < best.curve.half_saturation < high / 1.001:
        cause = "do not fall at low SSB" if best.curve.half_saturation < high / 2 else "do not level off at high SSB"
        yield f"The assessed recruits {cause}, so recruitment.half_saturation is on a bound. F_MSY rests on it."
    if best.f_msy >= HIGHEST_F:
        yield f"The catch is still rising at F = {HIGHEST_F}, where the search for F_MSY ends, so that is no maximum."
    if best.ssb_msy > assessed.ssb.max():
        yield (
            f"SSB at MSY, {best.ssb_msy:.4g} kt, is above any that was assessed ({assessed.ssb.max():.4g} kt), so MSY "
            "is an extrapolation."
        )
    if abs(measures["f_msy_no_density_dependence"] / best.f_msy - 1) > 1 / 3:
        yield "F_MSY moves by more than a third without density-dependent growth, which the data hardly identify."
