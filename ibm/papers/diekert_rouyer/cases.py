"""The paper's variants of its baseline. A case is a name and the settings that it changes."""

from typing import Any

import numpy as np

from ibm.scenario.models.diekert_rouyer import RouyerScenario
from ibm.scenario.schema.validate import replace

Cases = dict[str, dict[str, Any]]

_CROWDING = {"crowding.mode": "by_abundance"}

RULES: Cases = {kind: {"policy.kind": kind} for kind in ("control_rule", "fixed_effort", "feedback", "escapement")}

RECRUITMENT: Cases = {form: {"recruitment.form": form} for form in ("linear", "beverton_holt", "ricker")}

CROWDING: Cases = {
    "crowding": _CROWDING,
    "beverton_holt, crowding": RECRUITMENT["beverton_holt"] | _CROWDING,
    "ricker, crowding": RECRUITMENT["ricker"] | _CROWDING,
    "always crowded": {"crowding.mode": "always"},
}

MOVING_AGE = {"gear.selectivity": "moving"}
CATCHABLE_BIOMASS = {"policy.kind": "feedback", "policy.feedback_biomass": "catchable"}


def scaled_prices(scenario: RouyerScenario, factor: float) -> dict[str, Any]:
    """Return the change of settings that multiplies every price by `factor`."""
    return {"economics.price": tuple(factor * price for price in scenario.economics.price)}


def sensitivity(scenario: RouyerScenario) -> Cases:
    """Return the cases of Table 7: other costs, prices, stock elasticities and discount rates."""
    cost, elasticity = scenario.economics.effort_cost, scenario.fleet.stock_elasticity
    return {
        "cost +10%": {"economics.effort_cost": 1.1 * cost},
        "cost -10%": {"economics.effort_cost": 0.9 * cost},
        "prices x 1.25": scaled_prices(scenario, 1.25),
        "prices x 0.75": scaled_prices(scenario, 0.75),
        "elasticity +0.03": {"fleet.stock_elasticity": tuple(beta + 0.03 for beta in elasticity)},
        "elasticity -0.03": {"fleet.stock_elasticity": tuple(beta - 0.03 for beta in elasticity)},
        "rate 10%": {"economics.discount_rate": 0.10},
        "rate 2%": {"economics.discount_rate": 0.02},
    }


def maturity(scenario: RouyerScenario) -> Cases:
    """Return cases with the maturity ogive shifted by up to two ages either way, under linear recruitment.

    The ages that a shift leaves empty repeat the ogive's first or last value.
    """
    ogive = scenario.stock.maturity
    ages = np.arange(len(ogive))
    return {
        name: RECRUITMENT["linear"] | {"stock.maturity": tuple(np.take(ogive, ages - shift, mode="clip").tolist())}
        for name, shift in (("2 later", 2), ("1 later", 1), ("unchanged", 0), ("1 earlier", -1), ("2 earlier", -2))
    }


def variants(scenario: RouyerScenario, cases: Cases) -> dict[str, RouyerScenario]:
    """Apply each of `cases` to `scenario`, and return the changed scenarios by name."""
    return {name: replace(scenario, changes) for name, changes in cases.items()}
