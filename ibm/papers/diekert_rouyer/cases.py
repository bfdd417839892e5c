"""The paper's variants of its baseline, by name. Each is a change of settings."""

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
    """Every price times `factor`."""
    return {"economics.price": tuple(factor * price for price in scenario.economics.price)}


def sensitivity(scenario: RouyerScenario) -> Cases:
    """Table 7: other costs, prices, stock elasticities and discount rates."""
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
    """Maturity one and two ages later and earlier, under linear recruitment. The end values fill the gaps."""
    ogive = scenario.stock.maturity
    ages = np.arange(len(ogive))
    return {
        name: RECRUITMENT["linear"] | {"stock.maturity": tuple(np.take(ogive, ages - shift, mode="clip").tolist())}
        for name, shift in (("2 later", 2), ("1 later", 1), ("unchanged", 0), ("1 earlier", -1), ("2 earlier", -2))
    }


def variants(scenario: RouyerScenario, cases: Cases) -> dict[str, RouyerScenario]:
    """The scenario under each of `cases`."""
    return {name: replace(scenario, changes) for name, changes in cases.items()}
