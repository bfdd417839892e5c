"""The table [uncertainty]: settings that each replicate draws, from a distribution, a table or a list of worlds."""

import math
import os
import zlib
from collections.abc import Sequence
from statistics import NormalDist
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import BeforeValidator, Discriminator, Tag, model_validator

from ibm.scenario.schema.inputs import draws_from
from ibm.scenario.schema.keys import canonical_keys
from ibm.scenario.settings import Settings, setting
from ibm.tools.arrays import Floats
from ibm.tools.errors import InputError
from ibm.tools.streams import Stream, uniform

DRAWS = "draws"
"""The key in [uncertainty] of a table of draws, with a column for each setting and a row for each replicate."""

WORLDS = "worlds"
"""The key in [uncertainty] of named worlds, which the replicates take in turn."""

_INPUT_KEYS = {"file", "source", "values", "years", "knots"}
"""Keys that mark a dict as one input, such as a series or a file with its options, and not a table of settings."""
_PARAMETERS = {"lognormal": ("median", "sigma"), "normal": ("mean", "sd"), "uniform": ("low", "high")}
_NORMAL = NormalDist()


class Distribution(Settings):
    """The distribution of one uncertain setting. Each kind takes two of the parameters."""

    distribution: Literal["lognormal", "normal", "uniform"] = setting("", "lognormal, normal or uniform")
    median: float | None = setting("", "Of a lognormal", default=None, gt=0)
    sigma: float | None = setting("1", "Log standard deviation of a lognormal", default=None, ge=0, le=10)
    mean: float | None = setting("", "Of a normal", default=None)
    sd: float | None = setting("", "Standard deviation of a normal", default=None, ge=0)
    low: float | None = setting("", "Least value of a uniform", default=None)
    high: float | None = setting("", "Greatest value of a uniform", default=None)

    @model_validator(mode="after")
    def _has_its_parameters(self) -> Self:
        if {name for name, value in self if value is not None} != {"distribution", *_PARAMETERS[self.distribution]}:
            raise ValueError(
                f"a {self.distribution} takes {' and '.join(_PARAMETERS[self.distribution])}, and nothing else"
            )
        if self.low is not None and self.high is not None and self.low > self.high:
            raise ValueError(f"low {self.low:g} is above high {self.high:g}")
        return self

    def quantiles(self, shares: Floats, least: float, most: float) -> Floats:
        """Return the quantiles at the probabilities `shares`, with the distribution truncated to [`least`, `most`]."""
        first, second = (vars(self)[name] for name in _PARAMETERS[self.distribution])
        if not least <= first <= most or (self.distribution == "uniform" and second > most):
            raise InputError(f"{' and '.join(_PARAMETERS[self.distribution])} reach outside {least:g} to {most:g}")
        if self.distribution == "uniform":
            return first + shares * (second - first)
        logs = self.distribution == "lognormal"
        scaled = (lambda value: math.log(value) if value > 0 else -math.inf) if logs else float
        ends = [scaled(end) - scaled(first) for end in (least, most)]
        up_to_least, up_to_most = (_NORMAL.cdf(end / second) for end in ends) if second else (0.0, 1.0)
        z = np.array(
            [
                _NORMAL.inv_cdf(share)
                for share in np.clip(up_to_least + shares * (up_to_most - up_to_least), 1e-300, 1 - 1e-16)
            ]
        )
        return np.clip(first * np.exp(second * z) if logs else first + second * z, least, most)


def _table_of_draws(given: Any) -> Any:
    """Convert a file, a DataFrame or a dict of lists to columns of equal length, by dotted key."""
    given = given["file"] if isinstance(given, dict) and set(given) == {"file"} else given
    if (
        isinstance(given, str | os.PathLike)
        or hasattr(given, "columns")
        or (isinstance(given, dict) and "file" in given)
    ):
        given = canonical_keys(draws_from(given), "the table", ("uncertainty", DRAWS))
    columns = dict(_dotted(given, lambda value: False)) if isinstance(given, dict) else {}
    lengths = {len(column) if isinstance(column, tuple) else 0 for column in columns.values()}
    if len(lengths) != 1 or not all(lengths):
        raise InputError("should be a table with a column for each setting and a row for each replicate")
    return columns


def _dotted(tables: dict[str, Any], is_leaf: Any, prefix: str = "") -> Any:
    """Yield the values of the nested `tables` by dotted key, without descending into a dict that `is_leaf` accepts."""
    for key, value in tables.items():
        if isinstance(value, dict) and value and not is_leaf(value):
            yield from _dotted(value, is_leaf, f"{prefix}{key}.")
        else:
            yield prefix + key, value


def _world_by_dotted_key(given: Any) -> Any:
    """Put each of a world's settings under its dotted key. An input, such as a series, is one setting."""

    def is_input(table: dict[Any, Any]) -> bool:
        return not all(isinstance(name, str) and name not in _INPUT_KEYS for name in table)

    return dict(_dotted(given, is_input)) if isinstance(given, dict) else given


World = Annotated[dict[str, Any], BeforeValidator(_world_by_dotted_key)]
"""A world's changes to the scenario: values by dotted key. TOML has no None, so False unsets an optional setting."""


def _by_dotted_key(given: Any) -> Any:
    """Put each distribution under its dotted key, whether that was quoted or not, and read the table of draws."""
    if not isinstance(given, dict):
        return given
    found: dict[str, Any] = {}
    rest = {key: value for key, value in given.items() if key not in (DRAWS, WORLDS)}
    for key, value in _dotted(rest, lambda table: not all(isinstance(item, dict) for item in table.values())):
        is_change = isinstance(value, dict) and "distribution" not in value and isinstance(found.get(key), dict)
        found[key] = found[key] | value if is_change else value
    if worlds := given.get(WORLDS):
        if not (isinstance(worlds, dict) and all(isinstance(world, dict) for world in worlds.values())):
            raise ValueError(f".{WORLDS}: should hold a table for each world, as in [uncertainty.worlds.NAME]")
        found[WORLDS] = worlds
    try:
        return found | ({DRAWS: _table_of_draws(given[DRAWS])} if DRAWS in given else {})
    except InputError as error:
        raise ValueError(f".{DRAWS}: {error}") from None


def _tag(value: Any) -> str:
    """Tell pydantic what an entry is: "(worlds)", "(list)" for a table of draws, or "(table)" for a distribution."""
    if isinstance(value, dict) and value and all(isinstance(v, dict) for v in value.values()):
        return "(worlds)"
    return "(list)" if isinstance(value, dict) and all(isinstance(v, tuple) for v in value.values()) else "(table)"


Uncertainty = Annotated[
    dict[
        str,
        Annotated[
            Annotated[Distribution, Tag("(table)")]
            | Annotated[dict[str, tuple[float, ...]], Tag("(list)")]
            | Annotated[dict[str, World], Tag("(worlds)")],
            Discriminator(_tag),
        ],
    ],
    BeforeValidator(_by_dotted_key),
]


def draw(entry: Any, key: str, seed: int, replicates: Sequence[int], least: float, most: float) -> Floats:
    """Return the values of the setting `key` in `replicates`, from a `Distribution` or a table of draws.

    A distribution is truncated to [`least`, `most`]. Past the end of a table of draws, its rows are used again.
    """
    if not isinstance(entry, Distribution):
        return np.take(entry[key], replicates, mode="wrap")
    shares = uniform(seed, Stream.PARAMETERS, np.array(replicates), 0, zlib.crc32(key.encode()))[:, 0]
    return entry.quantiles(shares, least, most)
