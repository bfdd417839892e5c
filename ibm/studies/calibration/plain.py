"""An assessment as a scenario of the plain age model, which has nothing to fit but recruitment."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from ibm.data.assessment.span import Needs
from ibm.scenario import Scenario, load_scenario
from ibm.scenario.loading.curves import plain_curves
from ibm.studies.calibration import settings
from ibm.studies.calibration.arguments import Market
from ibm.studies.calibration.assessed import RECENT_YEARS, AssessedStock
from ibm.studies.calibration.diagnostics import replay_warnings
from ibm.studies.calibration.msy import HIGHEST_F
from ibm.studies.calibration.result import Findings
from ibm.studies.calibration.settings import DottedSettings, rounded
from ibm.studies.search.trials import Trials
from ibm.tools.errors import InputError
from ibm.tools.recruitment_curves import BEND_KEYS, FEWEST_PAIRS
from ibm.tools.recruitment_refits import BEND_BOUNDS, CURVES

MODEL = "plain_age"
NEEDS = Needs(youngest_age=0, fewest_ages=2, fewest_years=FEWEST_PAIRS)

_REPLICATES, _RESAMPLES = 200, 1000
_FEW_YEARS = 15


def _economics(assessed: AssessedStock, market: Market | None) -> DottedSettings:
    """A level price, and a cost that makes the recent years' costs the user's share of their revenue."""
    if market is None:
        return {}
    catch, landed = assessed.catch[-RECENT_YEARS:], 1 - (assessed.discarded_share or 0)
    biomass = assessed.biomass_at_age[-RECENT_YEARS:, assessed.table.ages[0] == 0 :].sum(axis=1)
    weighted_catch = (catch * (biomass.mean() / biomass) ** market.stock_elasticity).sum()
    return {
        "economics.price": market.price,
        "economics.cost": rounded(market.cost_share * market.price * landed * catch.sum() / weighted_catch),
        "economics.reference_biomass": rounded(biomass.mean()),
        "economics.stock_elasticity": market.stock_elasticity,
        "economics.currency": market.currency,
    }


def _msy(scenario: Scenario) -> dict[str, float]:
    """F_MSY to the nearest 0.01, with its catch and SSB, for the best fit in average years."""
    steady = {"uncertainty": False, "recruitment.sigma": 0.0, "biology.random": False, "rule.b_max": 0.0, "years": 400}
    rates = np.arange(1, round(100 * HIGHEST_F) + 1) / 100
    (records,) = Trials(load_scenario(scenario, steady), range(1))([{"rule.f_max": float(f)} for f in rates])
    catch, ssb = (records[name][:, 0, -100:].mean(axis=1) for name in ("catch", "ssb"))
    return {"f_msy": rates[catch.argmax()], "msy": catch.max(), "ssb_msy": ssb[catch.argmax()]}


def _assumptions(assessed: AssessedStock, years: range) -> Iterator[str]:
    first, last = years[0], years[-1]
    yield (
        f"The future starts from the assessed numbers of {last}. Each year has the weights, maturity and M of a random "
        f"year from {first} to {last}, and the F at age and catch weights of another. Nothing depends on density but "
        "recruitment."
    )
    if round(100 * (assessed.discarded_share or 0)):
        yield (
            f"{assessed.discarded_share:.0%} of the recent catch in weight is discarded. `catch` and yield count it; "
            "`landings`, revenue and the F_MSY of `reference-points --ices` do not."
        )
    if assessed.table.ages[0] == 0:
        yield "Fish of age 0 come from the same year's SSB, and so count in the catch but not in SSB or the biomass."


def _warnings(assessed: AssessedStock, curve: str, bend: float) -> Iterator[str]:
    if len(assessed.fbar) < _FEW_YEARS:
        yield f"With only {len(assessed.fbar)} years, the recruitment curves say little, and so do risks and F_MSY."
    yield from replay_warnings(assessed)
    ssb = assessed.ssb[: len(assessed.ssb) - assessed.table.ages[0]]
    if bend < 1.001 * BEND_BOUNDS[curve][0] * ssb.min():
        yield (
            f"The assessed recruits do not fall at low SSB, so the data cannot say where they would. The best curve "
            f"bends at its lower bound, {bend:.4g} kt."
        )
    elif bend > ssb.max() / 1.001:
        yield "The assessed recruits do not level off at high SSB, so catches and SSB at a low F are extrapolations."


def plain_findings(assessed: AssessedStock, market: Market | None, limits: Mapping[str, float]) -> Findings:
    """The settings of the plain age model for this assessment, with its best recruitment curve and its F_MSY."""
    written = {"model": MODEL, "replicates": _REPLICATES, **settings.rule_and_limits(assessed, limits)}
    written |= settings.DEFAULT_ERRORS | settings.DEFAULT_CURVES | _economics(assessed, market)
    stock = settings.assessment_table(assessed)
    try:
        scenario: Any = load_scenario(MODEL, written | {"stock": stock})
    except InputError as error:
        raise InputError(f"{assessed.table.source}: is outside the model's range. Check the units. {error}") from None
    years = scenario.biology_years
    written["biology.years"] = [years[0], years[-1]]
    best = plain_curves(load_scenario(scenario, {"uncertainty": False}), np.zeros(1, int))  # type: ignore[arg-type]
    curve, kinds = CURVES[best.kind[0]], plain_curves(scenario, np.arange(_RESAMPLES)).kind
    fitted = {"max_recruits": best.max_recruits, BEND_KEYS[curve]: best.bend}
    fitted |= {"sigma": best.sigma, "autocorrelation": best.autocorrelation}
    measures = _msy(scenario) | {f"{name}_share": np.mean(kinds == k) for k, name in enumerate(CURVES)}
    measures |= {} if assessed.discarded_share is None else {"discarded_share": assessed.discarded_share}
    return Findings(
        written | {f"stock.{name}": value for name, value in stock.items()},
        {name: rounded(value) for name, value in measures.items()},
        {"recruitment.curve": curve} | {f"recruitment.{name}": rounded(v[0]) for name, v in fitted.items()},
        list(_warnings(assessed, curve, best.bend[0])),
        list(_assumptions(assessed, years)),
    )
