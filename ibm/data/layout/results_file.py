"""Reading values at age from a results file, to make a cohort model a reduced form of the individual-based one."""

from pathlib import Path

import numpy as np

from ibm.data.formats.source import Source
from ibm.tools.curves import mean_of
from ibm.tools.errors import InputError

_HDF5_SIGNATURE = b"\x89HDF\r\n\x1a\n"


def is_results_file(source: Source) -> bool:
    """Whether the source is an HDF5 file, judging by its first bytes."""
    try:
        if not isinstance(source.file, Path) or not source.file.is_file():
            return False
        with source.file.open("rb") as file:
            return file.read(len(_HDF5_SIGNATURE)) == _HDF5_SIGNATURE
    except (OSError, ValueError):
        return False


def _records(source: Source, names: set[str], years: range) -> tuple[list[int], dict[str, np.ndarray]]:
    """Read the ages, and the variables `names` in `years` under the scenario's own rule, as (replicate, year, age)."""
    import h5py

    with h5py.File(source.file, "r", locking=False) as file:
        current = file.get("current", file)
        if not all(name in current for name in names):
            raise InputError(f"{source.name}: has no records by age. Make it again with `cod-ibm run --out`.")
        if "world" in current:
            raise InputError(f"{source.name}: has several worlds. Save a run of one with `cod-ibm run --out`.")
        groups = [group for group in (current.get("history"), current) if group is not None]
        available = range(groups[0]["year"][0], current["year"][-1] + 1)
        if years[0] not in available or years[-1] not in available:
            raise InputError(f"{source.name}: has the years {available[0]} to {available[-1]}. Choose among those.")
        places = [slice(*np.searchsorted(group["year"][:], [years.start, years.stop])) for group in groups]
        return current["age"][:].tolist(), {
            name: np.concatenate([group[name][:, span] for group, span in zip(groups, places, strict=True)], axis=1)
            for name in names
        }


def read_results_at_age(
    source: Source, quantity: str, ages: range, years: range | None, plus_group: bool
) -> tuple[float, ...]:
    """Return the mean of `quantity` over replicates and `years` at each of `ages`.

    A year of a replicate with no fish of an age does not count in that age's weight or maturity. With `plus_group` the
    last age includes all older fish.
    """
    source.refuse_options("is a results file", "column", "unit", "year_column", "age", "sheet", "stock")
    if years is None:
        raise InputError(f"{source.name}: needs a year, as in {{file = ..., year = 2004}}, or years = [first, last]")
    try:
        available, records = _records(source, {"numbers_at_age", f"{quantity}_at_age"}, years)
    except (OSError, KeyError) as error:
        raise InputError(f"{source.name}: is not a readable cod-ibm results file: {error}") from None
    numbers, values, found = np.nan_to_num(records["numbers_at_age"]), records[f"{quantity}_at_age"], []
    for age in ages:
        if age not in available:
            raise InputError(f"{source.name}: has ages {available[0]} to {available[-1]}, and age {age} is needed")
        span = slice(available.index(age), None if plus_group and age == ages[-1] else available.index(age) + 1)
        count = numbers[..., span].sum(axis=-1)
        each = count if quantity == "numbers" else mean_of(np.nansum(numbers[..., span] * values[..., span], -1), count)
        if np.isnan(each).all():
            raise InputError(f"{source.name}: has no fish of age {age} in those years, and so no {quantity}")
        found.append(float(np.nanmean(each)))
    return tuple(found)
