"""From a name or a file, through `extends` and overrides, to a validated scenario."""

import os
import tomllib
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from ibm.catalogue import MODELS, load_component
from ibm.scenario.files import read_tables
from ibm.scenario.loading.grid import corners
from ibm.scenario.loading.spelling import canonical_choice, canonical_choices, canonical_key, canonical_keys
from ibm.scenario.loading.worlds_and_draws import check_uncertainty, resolve_worlds
from ibm.scenario.presets import preset_files
from ibm.scenario.schema.common import Scenario
from ibm.scenario.schema.validate import validate_table
from ibm.scenario.tables import Tables, assign, merge, parse_assignment, to_builtin
from ibm.scenario.usage import unwatched
from ibm.tools.errors import InputError, suggest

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


def _read_with_parents(path: Path, children: tuple[Path, ...] = ()) -> Tables:
    """Read a file's tables and merge them over those that it extends. Without `extends` it extends its model's preset.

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
            return tables
        parent = model
    if not isinstance(parent, str):
        raise InputError(f"{path}: extends should name a scenario, not {parent!r}")
    return merge(_read_with_parents(_find(parent, path.parent), (*children, path.resolve())), tables)


def _validated(tables: Tables) -> Scenario:
    """Validate `tables` as a scenario of the model that they name."""
    return validate_table(load_component(tables.get("model"), "settings"), tables)


def load_scenario(source: ScenarioSource = DEFAULT, overrides: Overrides = ()) -> Scenario:
    """Load the scenario in a TOML file or under a shipped name, or make a changed copy of a loaded one.

    `overrides` maps dotted keys to values, or lists "key=value" texts as `--set` takes them.
    """
    tables = (
        source.as_given().to_dict()
        if isinstance(source, Scenario)
        else _read_with_parents(_find(os.fspath(source), Path()))
    )
    model = canonical_choice(tables["model"], MODELS)
    for key, value in overrides.items() if isinstance(overrides, Mapping) else map(parse_assignment, overrides):
        key = canonical_key(key)
        if key in ("worlds", "uncertainty") and isinstance(value, Mapping) and not value:
            tables.pop(key, None)
        tables = assign(tables, key, canonical_keys(to_builtin(value), key, tuple(key.split("."))))
    tables = canonical_choices(tables)
    if tables["model"] != model:
        raise InputError(f"model: these settings are for {model}. Name {tables['model']} as the scenario instead.")
    with unwatched():
        scenario = resolve_worlds(_validated(tables))
        check_uncertainty(scenario)
        corners(scenario)
    return scenario


def stored_scenario(text: str) -> Scenario:
    """Parse the text that `Scenario.to_toml` wrote, as a results file holds it. Nothing is taken from the presets."""
    return _validated(to_builtin(tomllib.loads(text)))
