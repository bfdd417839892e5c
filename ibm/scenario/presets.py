"""The shipped scenarios: the files in params/ and runs/, which a wheel carries inside the package."""

import functools
import tomllib
from pathlib import Path
from typing import Any

_PACKAGE = Path(__file__).resolve().parents[1]
_ROOT = _PACKAGE / "_presets" if (_PACKAGE / "_presets").is_dir() else _PACKAGE.parent


@functools.cache
def preset_files() -> dict[str, Path]:
    """Return the path of each shipped scenario, by name. The result is cached, so do not change it."""
    return {path.stem: path for folder in ("params", "runs") for path in sorted((_ROOT / folder).glob("*.toml"))}


@functools.cache
def preset_tables(model: str) -> dict[str, Any]:
    """Return a model's preset as nested dicts, not validated. The result is cached, so do not change it."""
    return tomllib.loads(preset_files()[model].read_text("utf-8"))


def is_shipped(key: str, value: Any) -> bool:
    """Whether any shipped scenario gives `value` to the setting or axis `key`, such as "grid.rule.b_max"."""
    table, _, name = key.partition(".")
    return any(preset_tables(shipped).get(table, {}).get(name) == value for shipped in preset_files())


def presets() -> dict[str, str]:
    """Return the name of each shipped scenario, with a line on what it is."""
    return {name: path.read_text("utf-8").partition("\n")[0].lstrip("# ") for name, path in preset_files().items()}
