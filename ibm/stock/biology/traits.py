"""The one table of the heritable traits. docs/code-map.md says how to add one."""

from typing import Annotated, NamedTuple

from numpy import float32


class Trait(NamedTuple):
    """How a heritable trait is set and recorded. The setting `evolution.NAME_sd` is its genetic standard deviation."""

    setting: str
    """The key of the setting that gives its initial mean."""
    long_name: str
    unit: str
    variance_unit: str
    non_negative: bool = False
    """Whether a fish that draws a negative value has zero."""


class Traits(NamedTuple):
    """A value for each heritable trait. Their order fixes their random draws, so a new trait goes last."""

    intercept: Annotated[float32, Trait("maturation.intercept", "Maturation intercept", "cm", "cm2")]
    slope: Annotated[float32, Trait("maturation.slope", "Maturation slope", "cm/yr", "cm2/yr2")]
    growth: Annotated[float32, Trait("growth.max_increment", "Growth capacity", "cm", "cm2", non_negative=True)]
    gsi: Annotated[float32, Trait("reproduction.gsi", "Gonado-somatic index", "1", "1", non_negative=True)]


TRAITS: dict[str, Trait] = {name: hint.__metadata__[0] for name, hint in Traits.__annotations__.items()}
TRAIT_COUNT = len(TRAITS)
NON_NEGATIVE = tuple(trait.non_negative for trait in TRAITS.values())
