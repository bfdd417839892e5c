"""Reading one scenario file into nested tables."""

import tomllib
from pathlib import Path
from typing import Any

from ibm.errors import InputError


class Located(str):
    """Text from a scenario file. If it turns out to be a path, it is relative to `folder`."""

    folder: Path


def _locate(value: Any, folder: Path) -> Any:
    if isinstance(value, dict):
        return {key: _locate(item, folder) for key, item in value.items()}
    if isinstance(value, str):
        value = Located(value)
        value.folder = folder
    return value


def read_tables(path: Path) -> dict[str, Any]:
    """The tables of the TOML file at `path`."""
    try:
        return _locate(tomllib.loads(path.read_text("utf-8-sig")), path.parent)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    except (tomllib.TOMLDecodeError, UnicodeError) as error:
        raise InputError(f"{path}: is not valid TOML: {error}") from None
