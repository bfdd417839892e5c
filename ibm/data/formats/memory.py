"""Turning a dict, a pandas Series or a DataFrame into columns of text, so that it can be read like a file."""

import numbers
import re
import sys
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from ibm.data.vocabulary.numbers import StoredNumber
from ibm.tools.errors import InputError

_NUMBER = re.compile(r"\d+(?:\.\d+)?\+?")


@dataclass(frozen=True)
class InMemoryTable:
    """Data from Python, as columns of text. `name` is what messages call it.

    The first `key_count` columns come from an index or a dict's keys, and may have no heading. `is_series` means that
    the data came as one or more series (dicts by year or age, or pandas Series), whose values are in the package's
    units unless their heading states another.
    """

    name: str
    headings: tuple[str, ...]
    columns: tuple[tuple[str, ...], ...]
    key_count: int = 0
    is_series: bool = False
    from_pandas: bool = False


def _is_pandas(value: Any, *kinds: str) -> bool:
    pandas = sys.modules.get("pandas")  # slow to import, and already imported if `value` is a pandas object
    return pandas is not None and isinstance(value, tuple(getattr(pandas, kind) for kind in kinds))


def _is_key(key: Any) -> bool:
    """Whether a dict's key is a number such as a year or an age ("10+" counts), or a tuple of such numbers."""
    return all(map(_is_key, key)) if isinstance(key, tuple) else _NUMBER.fullmatch(str(key)) is not None


def is_in_memory_data(value: Any) -> bool:
    """Whether `value` is a Series, a DataFrame or a dict keyed by numbers, as opposed to a table of settings."""
    if isinstance(value, Mapping):
        return bool(value) and all(_is_key(key) and not isinstance(item, Mapping) for key, item in value.items())
    return isinstance(value, InMemoryTable) or _is_pandas(value, "Series", "DataFrame")


def _text(value: Any) -> str:
    if isinstance(value, numbers.Real) and not isinstance(value, bool):
        return StoredNumber(value)
    return "" if value is None or str(value) == "NaT" else str(value).strip()


def _texts(values: Iterable[Any]) -> tuple[str, ...]:
    return tuple(map(_text, values))


def _heading(label: Any) -> str:
    """Turn a column's label into a heading. The levels of a MultiIndex label are joined by spaces."""
    return " ".join(_texts(label if isinstance(label, tuple) else [label])).strip()


def _from_pandas(data: Any) -> InMemoryTable:
    """Convert a Series or DataFrame. Each level of its index becomes a key column, with dates reduced to years."""
    is_one_column = data.ndim == 1
    index = [data.index.get_level_values(level) for level in range(data.index.nlevels)]
    keys = [(_heading(key.name), key) if not hasattr(key, "year") else ("year", key.year) for key in index]
    named = [
        (_heading(label), column.array) for label, column in ([(data.name, data)] if is_one_column else data.items())
    ]
    headings, columns = zip(*keys, *named, strict=True)
    name = "the pandas Series" if is_one_column else "the DataFrame"
    return InMemoryTable(
        name, headings, tuple(map(_texts, columns)), len(keys), is_series=is_one_column, from_pandas=True
    )


def _from_named_series(named: Mapping[Any, Any]) -> InMemoryTable:
    """Join dicts or Series, given by heading, on their keys. A key that one of them lacks leaves an empty cell."""
    keyed = [
        {_texts(key if isinstance(key, tuple) else [key]): item for key, item in one.items()} for one in named.values()
    ]
    if any(len(texts) != len(given) for texts, given in zip(keyed, named.values(), strict=True)):
        raise InputError("the dict: repeats a year or an age. Keep one value for each.")
    rows = list(dict.fromkeys(key for one in keyed for key in one))
    if len({len(key) for key in rows}) != 1:
        raise InputError("the dict: should have keys of one kind: years, ages, or pairs of year and age")
    columns = (*zip(*rows, strict=True), *(_texts(one.get(key) for key in rows) for one in keyed))
    # A Series named "ssb_t" under the key "ssb" keeps its name as the heading, since that states the unit.
    names = [(_heading(label), _heading(getattr(one, "name", None))) for label, one in named.items()]
    headings = (name if name.lower().startswith(label.lower()) else f"{label} {name}".strip() for label, name in names)
    pandas = any(not isinstance(one, Mapping) for one in named.values())
    return InMemoryTable("the dict", ("",) * len(rows[0]) + tuple(headings), columns, len(rows[0]), True, pandas)


def without_index(frame: Any) -> InMemoryTable:
    """Convert a DataFrame's columns alone, in order. A 32-bit number keeps its exact value, and not its printed one."""
    labels = list(frame.columns)
    if len(set(labels)) < len(labels):
        raise InputError("the DataFrame: has two columns of the same name. Remove one.")
    columns = tuple(_texts(frame[label].tolist()) for label in labels)
    return InMemoryTable("the DataFrame", tuple(map(_heading, labels)), columns)


def to_in_memory_table(value: Any) -> InMemoryTable:
    """Convert what `is_in_memory_data` accepts, or a dict that maps headings to series or to lists of equal length."""
    if isinstance(value, InMemoryTable):
        return value
    if _is_pandas(value, "Series", "DataFrame"):
        return _from_pandas(value)
    if is_in_memory_data(value):
        return _from_named_series({"": value})
    if isinstance(value, Mapping) and value:
        if all(is_in_memory_data(one) and not _is_pandas(one, "DataFrame") for one in value.values()):
            return _from_named_series(value)
        if all(isinstance(one, Iterable) and not isinstance(one, str | Mapping) for one in value.values()):
            columns = tuple(map(_texts, value.values()))
            if len(set(map(len, columns))) > 1:
                raise InputError("the dict: has columns of different lengths. Write None where there is no value.")
            return InMemoryTable("the dict", tuple(map(_heading, value)), columns)
    raise InputError(
        f"should be a path, a dict of values by year or age, a pandas Series or a DataFrame, not {value!r:.60}"
    )
