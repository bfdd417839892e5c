"""From a name or a file, through `extends` and overrides, to a validated scenario."""

import contextlib
import functools
import logging
import os
import tomllib
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

from ibm.catalogue import MODELS, load_component
from ibm.scenario.files import read_tables
from ibm.scenario.loading.grid import corners, field_of, types_of
from ibm.scenario.loading.no_longer_drawn import without_users_keys
from ibm.scenario.loading.spelling import canonical_choice, canonical_choices
from ibm.scenario.loading.worlds_and_draws import check_uncertainty, resolve_worlds
from ibm.scenario.presets import preset_files
from ibm.scenario.schema.common import Scenario
from ibm.scenario.schema.keys import canonical_key, canonical_keys
from ibm.scenario.schema.validate import replace, validate_table
from ibm.scenario.tables import Layers, Tables, assign, flatten, merge, parse_assignment, to_builtin
from ibm.scenario.usage import unwatched
from ibm.tools.errors import InputError, suggest

log = logging.getLogger(__name__)

DEFAULT = "eikeset2013"

ScenarioSource = Scenario | str | os.PathLike[str]
Overrides = Mapping[str, Any] | Iterable[str]


def _find(source: str, folder: Path) -> Path:
    """Return the file of a shipped scenario called `source`, or else take `source` as a path relative to `folder`."""
    shipped = preset_files()
    if source in shipped:
        return shipped[source]
    path = folder / os.path.expanduser(source)  # noqa: PTH111 (Path.expanduser raises for an unknown user)
    if not os.path.exists(path):  # noqa: PTH110 (Path.exists raises for a name that is too long)
        if canonical_choice(source, shipped) in shipped:
            return shipped[canonical_choice(source, shipped)]
        raise InputError(f"{source}: is neither a file nor a shipped scenario. {suggest(Path(source).stem, shipped)}")
    return path


def _read_with_parents(path: Path, children: tuple[Path, ...] = ()) -> list[Tables]:
    """Read the tables of the files that a file extends, and then its own. Without `extends` it extends its preset.

    `children` are the files that led to this one, by which a cycle is detected.
    """
    if path.resolve() in children:
        raise InputError(f"{path}: extends itself, directly or through another file")
    tables = to_builtin(canonical_keys(read_tables(path), path))
    parent = tables.pop("extends", None)
    tables.setdefault("name", path.stem)
    if parent is None:
        model = canonical_choice(tables.get("model", DEFAULT), MODELS)
        load_component(model, "settings")
        if path == preset_files()[model]:
            return [tables]
        parent = model
    if not isinstance(parent, str):
        raise InputError(f"{path}: extends should name a scenario, not {parent!r}")
    return [*_read_with_parents(_find(parent, path.parent), (*children, path.resolve())), tables]


def _validated(tables: Tables) -> Scenario:
    """Validate `tables` as a scenario of the model that they name."""
    return validate_table(load_component(tables.get("model"), "settings"), tables)


def _replaced_series(scenario: Scenario, layers: list[Tables]) -> dict[str, Any]:
    """Return each series or table by age that one of `layers` gives in place of a number, and a later one replaces."""
    latest, found = dict[str, Any](), {}
    for layer in layers:
        for key, value in _settings_in(scenario, layer):
            if key in latest:
                with contextlib.suppress(InputError):  # what was replaced need not be valid
                    found[key] = replace(scenario, {key: latest.pop(key)}).value(key)
            if not isinstance(value, int | float | tuple | None) and {float, int} & set(types_of(scenario, key)):
                latest[key] = value
    return found


def _settings_in(scenario: Scenario, tables: Tables, prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Yield the dotted key and the unvalidated value of each of the scenario's settings that `tables` gives."""
    for name, value in tables.items():
        if field_of(scenario, key := f"{prefix}{name}"):
            yield key, value
        elif isinstance(value, dict):
            yield from _settings_in(scenario, value, f"{key}.")


def _certain(tables: Tables) -> Tables:
    """What `uncertainty = false` makes of `tables`: no [uncertainty], resampled curves or random assessment error."""
    certain = {name: table for name, table in assign(tables, "assessment.sigma", 0.0).items() if name != "uncertainty"}
    has_curves = isinstance(tables.get("recruitment"), dict) and "curves" in tables["recruitment"]
    return assign(certain, "recruitment.curves", None) if has_curves else certain


def _laid_over(tables: Tables, layer: Tables) -> Tables:
    """`merge`, in which an `uncertainty = false` acts before the layer's other settings."""
    if layer.get("uncertainty") is False:
        return merge(_certain(tables), {name: table for name, table in layer.items() if name != "uncertainty"})
    return merge(tables, layer)


def load_scenario(source: ScenarioSource = DEFAULT, overrides: Overrides = ()) -> Scenario:
    """Load the scenario in a TOML file or under a shipped name, or make a changed copy of a loaded one.

    `overrides` maps dotted keys to values, or lists "key=value" texts as `--set` takes them.
    """
    if isinstance(source, Scenario):
        earlier, layers = source.layers, [source.as_given().to_dict()]
    else:
        earlier, layers = Layers(), _read_with_parents(_find(os.fspath(source), Path()))
    tables, overridden = functools.reduce(_laid_over, layers), Tables()
    model = canonical_choice(tables["model"], MODELS)
    pairs = overrides.items() if isinstance(overrides, Mapping) else map(parse_assignment, overrides)
    changes = [(canonical_key(key), value) for key, value in pairs]
    others = [(key, value) for key, value in changes if not (key == "uncertainty" and value is False)]
    if len(others) < len(changes):
        tables = _certain(tables)
    for key, value in others:
        if isinstance(value, Mapping) and not value:
            if key in ("grid", "worlds", "uncertainty", "observations", "fleets"):
                tables.pop(key, None)
            elif key == "uncertainty.worlds":
                value = False
            elif any(name.startswith(f"{key}.") for name in flatten(tables)):
                log.warning("%s: an empty table changes nothing. To remove its settings, edit the scenario.", key)
        value = canonical_keys(to_builtin(value), key, tuple(key.split(".")))
        tables, overridden = assign(tables, key, value), assign(overridden, key, value)
    tables = canonical_choices(tables)
    if tables["model"] != model:
        raise InputError(f"model: these settings are for {model}. Name {tables['model']} as the scenario instead.")
    with unwatched():
        layers.append(overridden)
        keys = earlier.keys + tuple(tuple(flatten(layer)) for layer in layers[bool(earlier.keys) :])
        scenario, no_longer_drawn = without_users_keys(resolve_worlds(_validated(tables)), Layers(keys))
        check_uncertainty(scenario)
        corners(scenario)
        replaced = {**earlier.replaced, **_replaced_series(scenario, layers)}
        scenario._layers = Layers(keys, replaced, {**earlier.no_longer_drawn, **no_longer_drawn})
    return scenario


def stored_scenario(text: str) -> Scenario:
    """Parse the text that `Scenario.to_toml` wrote, as a results file holds it. Nothing is taken from the presets."""
    return _validated(to_builtin(tomllib.loads(text)))
