"""Results as xarray Datasets, labelled alike in memory and on disk."""

import contextlib
import logging
import os
from pathlib import Path

import h5py
import xarray as xr

from ibm.store import reader
from ibm.store.by_replicate import replicate_columns
from ibm.store.results import Results
from ibm.tools.errors import InputError, suggest


def dataset_of(results: Results, past: bool) -> xr.Dataset:
    """Label every record of a single run, over the rule's years or with `past` over the years before."""
    layout, scenario = results.layout, results.layout.scenario
    if (records := results.current(past, list(layout.variables))) is None:
        raise InputError(f"past: {scenario.model} starts from a given stock, and has no years before the rule")
    variables = {
        name: (("replicate", "year", *dims), records[name], {"units": units, "long_name": long_name})
        for name, (units, long_name, dims, _) in layout.variables.items()
    }
    variables |= {name: (("replicate",), values, labels) for name, values, labels in replicate_columns(layout)}
    along = {
        "replicate": ("1", range(scenario.replicates)),
        "year": ("year", layout.past_years if past else layout.years),
    }
    used = {dim for dims, *_ in variables.values() for dim in dims}
    coordinates = {
        dim: (dim, list(values), {"units": units})
        for dim, (units, values) in {**along, **layout.coordinates}.items()
        if dim in used
    }
    return xr.Dataset(variables, coordinates, {"scenario": scenario.to_toml()})


def _groups(group: h5py.Group) -> list[str]:
    """The paths of all HDF5 groups below `group`, at any depth."""
    inner = [item for item in group.values() if isinstance(item, h5py.Group)]
    return [name for item in inner for name in (item.name.lstrip("/"), *_groups(item))]


def open_results(path: str | os.PathLike[str], group: str | None = None) -> xr.Dataset:
    """A finished results file as a Dataset that reads values only when they are used. Close it, or use `with`.

    Without `group` it is the grid. Other groups are "history", "current" for the scenario's own rule,
    "current/history" and "individuals/YEAR". In a single run, "current" is the run itself.
    """
    with reader.open_results(path) as results:
        if not results.finished:
            raise InputError(f"{path}: the sweep is unfinished. Run it again to carry on; `table` reads what is done.")
        for caution in results.cautions:
            logging.getLogger(__name__).warning("%s", caution)
        name = (group or "").strip("/")
        name = name if results.layout.axes else name.removeprefix("current").lstrip("/")
    stream = Path(path).open("rb")  # noqa: SIM115 (through Python, HDF5's locks cannot clash with another reader's)
    with h5py.File(stream) as file:
        known = [name for name in _groups(file) if name != "individuals"]
    if name and name not in known:
        stream.close()
        raise InputError(f"{path}: has no group {group!r}. {suggest(name, known) if known else 'It has no groups.'}")
    dataset = xr.open_dataset(stream, group=name or None, engine="h5netcdf")
    closing = contextlib.ExitStack()
    closing.callback(stream.close)
    closing.callback(dataset._close or dataset.close)
    dataset.set_close(closing.close)
    return dataset
