"""How well a fit follows its assessment and forecasts it, and what a user should be warned of."""

import math
from collections.abc import Iterator, Mapping

import numpy as np

from ibm.results.scoring.at_age import at_assessed_ages
from ibm.scenario import Scenario
from ibm.studies.calibration.assessed import Assessed
from ibm.studies.calibration.fitting import Fit, Modelled, fit, log_ratio
from ibm.studies.calibration.future import HIGHEST_F, Outlook
from ibm.studies.calibration.recruitment import half_saturation_bounds
from ibm.studies.single import run
from ibm.tools.arrays import Floats
from ibm.tools.curves import ratio

HORIZON, CUTS, FEWEST_KEPT = 5, (5, 10, 15), 10
_REPLICATES = 8

_POOR = {
    "ssb_error": (0.25, "SSB", "Errors in weight, maturity or F at age add up in it."),
    "catch_error": (0.25, "the catch", "Its F at age, or its catch weights, are not the table's."),
    "weight_error": (0.25, "weight at age", "Its growth, which is even until maturity, may not suit this stock."),
    "maturity_error": (0.15, "maturity at age", "Maturation by length alone may not suit this stock."),
}


def _rms(errors: Floats, weights: Floats | float = 1.0) -> float:
    shares = np.isfinite(errors) * weights
    return math.sqrt(np.nansum(shares * errors**2) / shares.sum())


def past_of(scenario: Scenario, ages: range) -> Modelled:
    """The mean past of a few replicates. Fish that vary do so smoothly, where the fit has four groups of them."""
    past = run(scenario, {"replicates": _REPLICATES, "years": 1}).history
    totals = {name: past[name].mean(axis=0) for name in ("ssb", "catch", "biomass")}
    numbers = np.add.reduceat(past["numbers_at_age"].mean(axis=0), np.array(ages) - 1, axis=1)
    return Modelled(**totals, numbers=numbers, **at_assessed_ages(past, ages))


def errors(best: Fit, model: Modelled) -> dict[str, float]:
    """Root mean squares of ln(model / assessed), or for maturity of the difference."""
    assessed = best.space.assessed
    table, columns = assessed.table, assessed.fbar_columns
    present = model.numbers[:, columns] > 0
    realised = ratio(np.nansum(model.f[:, columns] * present, axis=1), present.sum(axis=1))
    return {
        "objective": best.objective,
        "ssb_error": _rms(log_ratio(model.ssb, assessed.ssb)),
        "catch_error": _rms(log_ratio(model.catch, assessed.catch)),
        "weight_error": _rms(log_ratio(model.weight, table.weight), best.counted),
        "maturity_error": _rms(model.maturity - table.maturity, best.counted),
        "last_ssb_ratio": float(model.ssb[-1] / assessed.ssb[-1]),
        "replay_error": _rms(log_ratio(assessed.replay(), assessed.ssb)),
        "fbar_miss": float(np.abs(ratio(realised - assessed.fbar, assessed.fbar)).max()),
    }


def forecast_errors(assessed: Assessed, varied: bool) -> dict[str, float]:
    """Of the model refitted without its last years, and of a plain projection. Both know Fbar and the recruits."""
    found: dict[str, list[Floats]] = {}
    for kept in (
        kept for cut in CUTS if (kept := len(assessed.fbar) - cut) >= max(FEWEST_KEPT, assessed.table.ages[0])
    ):
        short, ahead = assessed.first(kept), slice(kept, kept + HORIZON)
        earlier = fit(short, varied)
        model = earlier.runs()(earlier.vector, short.drivers(assessed.fbar[ahead], assessed.table.numbers[ahead, 0]))
        forecasts = {"forecast": (model.ssb[ahead], model.catch[ahead]), "plain": assessed.projection(kept, HORIZON)}
        for method, (ssb, catch) in forecasts.items():
            found.setdefault(f"{method}_ssb_error", []).append(log_ratio(ssb, assessed.ssb[ahead]))
            found.setdefault(f"{method}_catch_error", []).append(log_ratio(catch, assessed.catch[ahead]))
    pooled = {name: np.concatenate(pieces) for name, pieces in found.items()}
    measures = {name: _rms(values) for name, values in pooled.items() if np.isfinite(values).any()}
    return measures | {"forecasts": float(len(found.get("plain_ssb_error", ())))}


def warnings(best: Outlook, measures: Mapping[str, float], unsettled: int) -> Iterator[str]:
    """`unsettled` counts the refits whose search ran out of steps."""
    space, assessed = best.fit.space, best.fit.space.assessed
    if not best.fit.converged:
        yield "The search ran out of steps before it settled, so this is not the best fit."
    if unsettled:
        yield f"In {unsettled} of the refits the search ran out of steps, so F_MSY's range may be too narrow."
    for name, (limit, what, cause) in _POOR.items():
        if measures[name] > limit:
            yield f"The model follows {what} poorly: its error is {measures[name]:.2f}, above {limit}. {cause}"
    if measures["replay_error"] > 0.15:
        yield (
            f"The table's numbers do not follow from its own F and M: a plain age model misses its SSB by "
            f"{measures['replay_error']:.2f}. Check the plus group, and that all columns are of one assessment."
        )
    if abs(off := measures["last_ssb_ratio"] - 1) > 0.15:
        yield (
            f"The model's SSB in {assessed.table.years[-1]} is {abs(off):.0%} {'above' if off > 0 else 'below'} the "
            "assessed, and the future starts from the model's."
        )
    if measures["fbar_miss"] > 0.01:
        yield (
            f"The model misses the assessed Fbar by up to {measures['fbar_miss']:.0%}: in some year its gear retains "
            "too few fish of the Fbar ages. Check those ages."
        )
    if stuck := space.on_bounds(best.fit.vector):
        yield f"On a bound of the search, and so not estimated: {', '.join(stuck)}."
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
