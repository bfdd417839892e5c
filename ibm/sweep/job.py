"""A sweep in the small, plain form from which any of its blocks can be computed."""

import secrets
from dataclasses import dataclass, field
from typing import Any

from ibm.store.layout import Layout
from ibm.store.provenance import plugins_of
from ibm.tools.plugins import Plugins


@dataclass(frozen=True, eq=False)
class Job:
    """What a worker needs to compute any block: `scenario` is TOML text, and `layout` is from `Layout.to_json`."""

    model: str
    scenario: str
    layout: dict[str, Any]
    plugins: Plugins
    token: str = field(default_factory=lambda: secrets.token_hex(8))
    """A random key for cached pasts. An earlier sweep of the same settings may have had other user functions."""

    @classmethod
    def of(cls, layout: Layout) -> "Job":
        return cls(layout.scenario.model, layout.scenario.to_toml(), layout.to_json(), plugins_of(layout.scenario))
