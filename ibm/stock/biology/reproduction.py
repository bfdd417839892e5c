"""Gonads, reproductive output and recruitment."""

import math
from typing import Any

import numpy as np
from numpy import float32

from ibm.scenario.models.eikeset2013 import Recruitment
from ibm.stock.biology.inputs import Biology, Fish, Sea
from ibm.tools.arrays import Floats
from ibm.tools.compiling.fastmath import ONE, ZERO, power
from ibm.tools.compiling.jit import formula
from ibm.tools.curves import chosen_curve, temperature_factor
from ibm.tools.recruitment_refits import Curves

RECRUIT_AGE = 3
"""Recruits are counted, and biomass begins, at this age unless another is set. Fish enter the model at age 1."""

_REFERENCE_MASS = float32(3)


@formula
def gonad_mass(fish: Fish, mass: float32) -> float32:
    """Gonad mass in kg: w G, with G the fish's gonado-somatic index and w given as `mass`."""
    return mass * fish.gsi


@formula
def fecundity(fish: Fish, sea: Sea, p: Biology) -> float32:
    """A mature fish's reproductive output: w G / G0, with G0 the setting `reproduction.gsi`.

    Its unit is kg of reference spawner, a fish whose gonado-somatic index is G0. So without evolution it is body mass.

    It is in proportion to `gonad_mass`, which the engines mostly use without calling this. So do not edit it: write
    another version, as `fecundity_by_mass` is, and choose that in `engine/variant.py`.
    """
    return _reference_mass(fish, p)


@formula
def fecundity_by_mass(fish: Fish, sea: Sea, p: Biology) -> float32:
    """`fecundity` with more output per kg in large fish: w (w / 3 kg)^(b - 1) G / G0."""
    return _reference_mass(fish, p) * power(fish.mass / _REFERENCE_MASS, p.output_exponent - ONE)


@formula
def _reference_mass(fish: Fish, p: Biology) -> float32:
    return fish.mass * (fish.gsi / p.traits.gsi if p.traits.gsi > ZERO else ONE)


def recruits(recruitment: Recruitment, spawners: Floats, temperature: Floats, curves: Curves | None = None) -> Floats:
    """Millions of this year's offspring that would reach the age of recruitment unfished, for each lane.

    With S the `spawners` in kt, this is `temperature_multiplier` times one of:

        beverton_holt   R_max S / (S_half + S)
        ricker          R_max (S / S_peak) exp(1 - S / S_peak)
        segmented       R_max min(1, S / S_break)

    If the lanes have `curves` of their own, those take the place of the one in `recruitment`.
    """
    base: Floats = chosen_curve(recruitment, spawners) if curves is None else curves.recruits(spawners)
    return base * temperature_multiplier(recruitment, temperature)


def temperature_multiplier(recruitment: Recruitment, temperature: Floats) -> Any:
    """The factor on recruits at a temperature T in °C: exp(theta (T - T_ref))."""
    effect = recruitment.temperature_effect
    return (
        temperature_factor(temperature, effect, recruitment.reference_temperature) if np.count_nonzero(effect) else 1.0
    )


def entrants_per_recruit(p: Biology, natural: float | tuple[float, ...]) -> float:
    """How many fish must enter at age 1 for one to reach the age of recruitment: exp(the sum of M until then).

    `natural` is this year's M in 1/yr: one value, or one for each age from 0.
    """
    dying = range(p.first_exposed_age, p.recruit_age)
    if isinstance(natural, tuple):
        return math.exp(sum(natural[min(age, len(natural) - 1)] for age in dying))
    return math.exp(len(dying) * natural)
