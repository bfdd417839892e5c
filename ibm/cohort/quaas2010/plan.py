"""A plan of the sole owner, and the figures that are reported of it."""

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

CLOSED = 1e-3
"""A year with a smaller catch than this, in million fish, counts as closed."""


@dataclass(frozen=True)
class Plan:
    """Every field holds a value for each year, or one value for a steady state."""

    fishery: Fishery
    stock: Stages
    escaping: Floats
    """The shares left of the immature fish and of the spawners."""
    shadow_price: Any
    """lambda_M: what one more spawner next year is worth this year."""

    @property
    def fees(self) -> list[Any]:
        """The fee on a fish of each class that makes fishers take the planner's catch: its worth if left."""
        return [fish.survival * self.shadow_price for fish in self.fishery.classes]

    @property
    def catches(self) -> list[Any]:
        return self.fishery.catches(self.stock, self.escaping)

    @property
    def closed_years(self) -> int:
        """The years before fishing begins."""
        return int(np.cumprod(sum(self.catches) < CLOSED).sum())

    def figures(self) -> dict[str, Any]:
        """Stocks, catches, profit, and the instruments."""
        fishery, spawners = self.fishery, self.stock.spawners
        (immature_catch, spawner_catch), (immature_fee, spawner_fee) = self.catches, self.fees
        return {
            "immature": self.stock.immature,
            "spawners": spawners,
            "spawner_escapement": spawners * self.escaping[1],
            "immature_catch": immature_catch,
            "spawner_catch": spawner_catch,
            "yield": fishery.weigh(self.catches),
            "profit": fishery.profit(self.stock, self.escaping),
            "shadow_price": self.shadow_price,
            "immature_fee": immature_fee,
            "spawner_fee": spawner_fee,
            "cap": fishery.exchange_rate * immature_catch + spawner_catch,
        }
