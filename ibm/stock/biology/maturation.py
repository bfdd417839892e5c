"""Maturation, by a probabilistic reaction norm in age and length."""

from numpy import float32

from ibm.stock.biology.parameters import Biology, Traits
from ibm.tools.fastmath import logistic
from ibm.tools.jit import formula


@formula
def maturation_probability(cod: Biology, traits: Traits, age: float32, length: float32) -> float32:
    """The chance that an immature fish of `age` years and `length` cm matures this year."""
    midpoint = traits.intercept + traits.slope * age
    return logistic(length - midpoint, cod.maturation_steepness)
