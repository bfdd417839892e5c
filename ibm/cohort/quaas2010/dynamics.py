"""The equations for one year of the stock and its fishery: spawning, fishing, natural death, growth.

Each equation takes numbers, arrays or CasADi symbols. Fish are in millions. The price of cod is the unit of account, so
money is in kt of cod, and money per fish in kg.

The stages are eggs and larvae (E), juveniles (J), immature fish (I) and spawners (M). The last two are the fished
classes. The symbols of this package are those of docs/models/quaas2010.md:

    X     fish at the start of the year         p, w      relative price, and weight in kg
    S     escapement: fish left by fishing      c         cost coefficient, kt of cod at beta = 1
    H     catch, X - S                          beta      elasticity of catch per day to the stock
    b_jk  survival from stage j to stage k      m(x)      profit on one more fish when x are left
    R(X)  eggs and larvae from X spawners       lambda_M  shadow price of a spawner next year
    rho   discount factor                       mu        multiplier on S <= X; zero for a class that is fished

An argument named `escaping` is the share S / X: of one class, or a pair for immature fish and spawners.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ibm.scenario.models.quaas2010 import QuaasScenario
from ibm.tools.curves import ricker

TONNES_PER_KT = 1000.0


class Stages(NamedTuple):
    """The millions of fish in each stage at the start of a year."""

    eggs: Any
    juveniles: Any
    immature: Any
    spawners: Any

    @property
    def fished(self) -> tuple[Any, Any]:
        """The numbers of immature fish and of spawners, in the order of `Fishery.classes`."""
        return self.immature, self.spawners


@dataclass(frozen=True)
class FishedClass:
    """The economics of one fished class, immature fish or spawners. In its methods, `stock` is X in millions."""

    name: str
    weight: float
    price: float
    cost: float
    """The cost coefficient c."""
    elasticity: float
    """The stock elasticity beta."""
    survival: float
    """The share of the escapement that are spawners next year (b_IM or b_MM)."""

    def marginal_profit(self, stock: Any) -> Any:
        """Return m(x) = p w - c x^-beta, the profit in kg of cod on one more fish when x = `stock` million are left."""
        return self.price * self.weight - self.cost * stock**-self.elasticity

    def fishing_cost(self, stock: Any, escaping: Any) -> Any:
        """Return the year's cost, kt of cod: the integral of c x^-beta from S to X, or c ln(X / S) at beta = 1."""
        power = 1 - self.elasticity
        if power == 0:
            return -self.cost * np.log(escaping)
        return self.cost * stock**power * (1 - escaping**power) / power

    def catch(self, stock: Any, escaping: Any) -> Any:
        """Return the catch H = X - S, million fish."""
        return stock * (1 - escaping)

    def profit(self, stock: Any, escaping: Any) -> Any:
        """Return the year's profit, kt of cod: p w H less the cost, which is the integral of m(x) from S to X."""
        return self.price * self.weight * self.catch(stock, escaping) - self.fishing_cost(stock, escaping)


class Fishery:
    """The model's equations at a scenario's settings.

    The cost coefficient c of a class is its `economics.cost_multiplier` times nu / eta, the cost of a day at sea over
    the catchability. `cost`, if given, replaces nu / eta and is in kt.
    """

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
        """The units of a number quota that an immature fish uses, where a spawner uses one: b_IM / b_MM."""
        return self.immature.survival / self.spawners.survival

    @property
    def weight_exchange_rate(self) -> float:
        """The tonnes of a weight quota that a tonne of immature fish uses: b_IM w_M / (b_MM w_I)."""
        return self.exchange_rate * self.spawners.weight / self.immature.weight

    def recruits(self, spawners: Any) -> Any:
        """Return next year's eggs and larvae, million, from the Ricker curve R(X) = slope X exp(-decay X)."""
        return ricker(spawners, self.scenario.recruitment.slope, self.scenario.recruitment.decay)

    def next_stages(self, stock: Stages, escaping: Any) -> Stages:
        """Return next year's stock, when fishing leaves the shares `escaping` of immature fish and of spawners.

        X_E' = R(X_M),    X_J' = b_EJ X_E,    X_I' = b_JI X_J,    X_M' = b_IM S_I + b_MM S_M
        """
        survival = self.scenario.survival
        return Stages(
            eggs=self.recruits(stock.spawners),
            juveniles=survival.eggs * stock.eggs,
            immature=survival.juveniles * stock.juveniles,
            spawners=survival.immature * escaping[0] * stock.immature
            + survival.spawners * escaping[1] * stock.spawners,
        )

    def catches(self, stock: Stages, escaping: Any) -> list[Any]:
        """Return the catches of immature fish and of spawners, million."""
        return [fish.catch(*state) for fish, *state in zip(self.classes, stock.fished, escaping, strict=True)]

    def profit(self, stock: Stages, escaping: Any) -> Any:
        """Return the year's profit from both classes, kt of cod."""
        return sum(fish.profit(*state) for fish, *state in zip(self.classes, stock.fished, escaping, strict=True))

    def biomass(self, numbers: Any) -> Any:
        """Return the biomass, kt, of a pair of `numbers`: millions of immature fish and of spawners."""
        return self.immature.weight * numbers[0] + self.spawners.weight * numbers[1]
