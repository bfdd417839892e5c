"""The shipped scenarios: params/ and runs/, which a wheel carries inside the package."""

import functools
import tomllib
from pathlib import Path
from typing import Any

_PACKAGE = Path(__file__).resolve().parents[1]
_ROOT = _PACKAGE / "_presets" if (_PACKAGE / "_presets").is_dir() else _PACKAGE.parent


def preset_files() -> dict[str, Path]:
    """The file of each shipped name."""
    return {path.stem: path for folder in ("params", "runs") for path in sorted((_ROOT / folder).glob("*.toml"))}


@functools.cache
def preset_tables(model: str) -> dict[str, Any]:
    """A model's preset as its file has it."""
    return tomllib.loads(preset_files()[model].read_text("utf-8"))


def presets() -> dict[str, str]:
    """The shipped names, each with a line on what it is."""
    return {name: path.read_text("utf-8").partition("\n")[0].lstrip("# ") for name, path in preset_files().items()}
