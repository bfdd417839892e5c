"""One year of the stock and its fishery: spawning, fishing, natural death, growth.

Each equation takes numbers, arrays or CasADi symbols. Fish are in millions. With the price as the unit of account,
money is in kt of cod, and money per fish in kg.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ibm.scenario.models.quaas2010 import QuaasScenario
from ibm.tools.curves import ricker

TONNES_PER_KT = 1000.0


class Stages(NamedTuple):
    """The stock at the start of a year."""

    eggs: Any
    juveniles: Any
    immature: Any
    spawners: Any

    @property
    def fished(self) -> tuple[Any, Any]:
        """The stocks in the order of `Fishery.classes`."""
        return self.immature, self.spawners


@dataclass(frozen=True)
class FishedClass:
    """Immature fish or spawners. Fishing leaves the share `escaping`, S / X, of a `stock`."""

    name: str
    weight: float
    price: float
    cost: float
    """c, kt."""
    elasticity: float
    survival: float
    """Share of the escapement that are spawners next year."""

    def marginal_profit(self, stock: Any) -> Any:
        """m(x): the profit on one more fish when `stock` are left."""
        return self.price * self.weight - self.cost * stock**-self.elasticity

    def fishing_cost(self, stock: Any, escaping: Any) -> Any:
        """The integral of c x^-beta from the escapement up to the stock."""
        power = 1 - self.elasticity
        if power == 0:
            return -self.cost * np.log(escaping)
        return self.cost * stock**power * (1 - escaping**power) / power

    def catch(self, stock: Any, escaping: Any) -> Any:
        """H, million fish."""
        return stock * (1 - escaping)

    def profit(self, stock: Any, escaping: Any) -> Any:
        return self.price * self.weight * self.catch(stock, escaping) - self.fishing_cost(stock, escaping)


class Fishery:
    """The model's equations at a scenario's settings. `cost`, if given, is c in place of nu / eta."""

    def __init__(self, scenario: QuaasScenario, cost: float | None = None) -> None:
        self.scenario = scenario
        economics, survival = scenario.economics, scenario.survival
        if cost is None:
            cost = economics.effort_cost / scenario.fishery.catchability / TONNES_PER_KT
        self.classes = self.immature, self.spawners = tuple(
            FishedClass(
                name,
                scenario.stock.weight[index],
                economics.price[index],
                cost * economics.cost_multiplier[index],
                scenario.fishery.stock_elasticity,
                alive,
            )
            for index, (name, alive) in enumerate((("immature", survival.immature), ("spawner", survival.spawners)))
        )

    @property
    def initial(self) -> Stages:
        return Stages(self.scenario.stock.initial_eggs, *self.scenario.stock.initial_numbers)

    @property
    def exchange_rate(self) -> float:
        """The units of a number quota that an immature fish uses, where a spawner uses one."""
        return self.immature.survival / self.spawners.survival

    @property
    def weight_exchange_rate(self) -> float:
        """The tonnes of a weight quota that a tonne of immature fish uses."""
        return self.exchange_rate * self.spawners.weight / self.immature.weight

    def recruits(self, spawners: Any) -> Any:
        """R(X): next year's eggs and larvae."""
        return ricker(spawners, self.scenario.recruitment.slope, self.scenario.recruitment.decay)

    def next_stages(self, now: Stages, escaping: Any) -> Stages:
        """Next year's stock, when the shares `escaping` of immature fish and of spawners are left."""
        survival = self.scenario.survival
        return Stages(
            eggs=self.recruits(now.spawners),
            juveniles=survival.eggs * now.eggs,
            immature=survival.juveniles * now.juveniles,
            spawners=survival.immature * escaping[0] * now.immature + survival.spawners * escaping[1] * now.spawners,
        )

    def catches(self, now: Stages, escaping: Any) -> list[Any]:
        """The catch of each class, million fish."""
        return [fish.catch(*state) for fish, *state in zip(self.classes, now.fished, escaping, strict=True)]

    def profit(self, now: Stages, escaping: Any) -> Any:
        return sum(fish.profit(*state) for fish, *state in zip(self.classes, now.fished, escaping, strict=True))

    def weigh(self, numbers: Any) -> Any:
        """The mass, kt, of these numbers of immature fish and spawners."""
        return self.immature.weight * numbers[0] + self.spawners.weight * numbers[1]
