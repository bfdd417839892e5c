"""The sole owner's plan, and the figures that are reported of it."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ibm.cohort.quaas2010.dynamics import Fishery, Stages
from ibm.tools.arrays import Floats

MONEY = "kt of cod"

UNITS = (
    dict.fromkeys(("immature", "spawners", "escapement", "catch", "cap"), "million")
    | dict.fromkeys(("fee", "shadow_price", "quota_price", "opening_margin", "closing_margin"), "kg/fish")
    | {"profit": MONEY, "present_value": MONEY, "yield": "kt", "catchability": "1/day", "closed_years": "yr"}
)

CLOSED_CATCH = 1e-3
"""A year with a smaller catch than this, in million fish, counts as closed."""


@dataclass(frozen=True)
class Plan:
    """The sole owner's stock, escapement and shadow price: a value for each year, or one value for a steady state."""

    fishery: Fishery
    stock: Stages
    escaping: Floats
    """The shares of the immature fish and of the spawners that fishing leaves, shaped (2, year) or (2,)."""
    shadow_price: Any
    """The value this year of one more spawner next year (lambda_M), kg of cod."""

    @property
    def fees(self) -> list[Any]:
        """The fee per fish of each class, kg of cod, that makes fishers take the planned catch.

        It is the value of a fish left in the sea: its survival times the shadow price of a spawner.
        """
        return [fish.survival * self.shadow_price for fish in self.fishery.classes]

    @property
    def catches(self) -> list[Any]:
        return self.fishery.catches(self.stock, self.escaping)

    @property
    def closed_years(self) -> int:
        """The number of years before fishing begins."""
        return int(np.cumprod(sum(self.catches) < CLOSED_CATCH).sum())

    def figures(self) -> dict[str, Any]:
        """Return the stocks, catches, profit and fees, and "cap", the number quota that allows the planned catch."""
        fishery, spawners = self.fishery, self.stock.spawners
        (immature_catch, spawner_catch), (immature_fee, spawner_fee) = self.catches, self.fees
        return {
            "immature": self.stock.immature,
            "spawners": spawners,
            "spawner_escapement": spawners * self.escaping[1],
            "immature_catch": immature_catch,
            "spawner_catch": spawner_catch,
            "yield": fishery.biomass(self.catches),
            "profit": fishery.profit(self.stock, self.escaping),
            "shadow_price": self.shadow_price,
            "immature_fee": immature_fee,
            "spawner_fee": spawner_fee,
            "cap": fishery.exchange_rate * immature_catch + spawner_catch,
        }
