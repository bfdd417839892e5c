"""The results file without its series, which take no room until they are written."""

import io
import json
from collections.abc import Sequence
from typing import Any

import h5netcdf
import h5py
import numpy as np

from ibm.scenario.loading.grid import Axis
from ibm.store.by_replicate import replicate_columns
from ibm.store.hdf5.chunks import storage_options
from ibm.store.layout import HISTORY, INDIVIDUALS, Individuals, Layout
from ibm.store.provenance import FORMAT_VERSION, GENERATOR, SEALED, Origin, encode_description

_COLUMN_CHUNK = 100_000
_HDF5_FORMAT = ("v110", "v110")
"""HDF5 1.10's file format, the first in which every header and index has a checksum."""


def _write_column(group: Any, name: str, dimension: str, values: np.ndarray, **attributes: str) -> None:
    """Write a one-dimensional variable with its attributes."""
    if values.dtype.kind == "U":  # HDF5 has no checksum for text
        options: dict[str, Any] = {"dtype": h5py.string_dtype(), "data": values.astype(object)}
    else:
        options = {"data": values, "chunks": (max(1, min(len(values), _COLUMN_CHUNK)),), "fletcher32": True}
    group.create_variable(name, (dimension,), **options).attrs.update(attributes)


def _write_coordinate(group: Any, name: str, values: Sequence[Any], **attributes: str) -> None:
    group.dimensions[name] = len(values)
    _write_column(group, name, name, np.array(values), **attributes)


def _axes_by_name(layout: Layout, group: str, past: bool) -> dict[str, Axis]:
    """Return the axes of a group, or with `past` those of its history, by their names in the file."""
    return {
        name: axis for name, axis in zip(layout.names, layout.axes, strict=True) if axis in layout.axes_of(group, past)
    }


def _declare_dimensions(group: Any, layout: Layout, name: str, past: bool) -> None:
    """Write the coordinates of the group `name`, or with `past` those of its history, into the h5netcdf `group`."""
    for dim, axis in _axes_by_name(layout, name, past).items():
        _write_coordinate(group, dim, axis.values, units=axis.unit or "1", key=axis.key)
    _write_coordinate(group, "replicate", range(layout.scenario.replicates), units="1")
    _write_coordinate(group, "year", layout.past_years if past else layout.years, units="year")
    for dim in dict.fromkeys(dim for variable in layout.variables_of(name).values() for dim in variable.dims):
        _write_coordinate(group, dim, layout.coordinates[dim].values, units=layout.coordinates[dim].units)


def _declare_series(group: h5py.Group, layout: Layout, name: str, past: bool, shared_past: bool) -> None:
    """Create the variables of the group `name`, or with `past` those of its history, without their values.

    This uses h5py, which is much quicker at it than h5netcdf. netCDF reads an attached dimension scale as a dimension.
    """
    scales, leading = dict(group.items()), (*_axes_by_name(layout, name, past), "replicate", "year")
    for variable, (units, long_name, extra_dims, _) in layout.variables_of(name).items():
        dims = [scales[dim] for dim in leading + extra_dims]
        options = storage_options(layout, name, past, variable, shared_past)
        dataset = group.create_dataset(variable, [len(dim) for dim in dims], np.float64, track_order=True, **options)
        for place, dim in enumerate(dims):
            h5py.h5ds.attach_scale(dataset.id, dim.id, place)
        dataset.attrs.update(units=units, long_name=long_name)


def empty_file(layout: Layout, origin: Origin, individuals: Individuals, shared_past: bool) -> bytes:
    """Return the bytes of a results file that has its attributes, coordinates, draws and individuals, but no series."""
    image, scenario = io.BytesIO(), layout.scenario
    spans = [(name, past) for name in reversed(layout.groups) for past in (False, True)[: 1 + bool(layout.past_years)]]
    groups = {"/" + "/".join(filter(None, (name, HISTORY * past))): (name, past) for name, past in spans}
    with h5netcdf.File(image, "w", libver=_HDF5_FORMAT) as file:
        file.attrs.update(
            generator=GENERATOR,
            format_version=np.int32(FORMAT_VERSION),  # R has no 64-bit integers
            scenario=scenario.to_toml(),
            versions=json.dumps(origin.versions),
            plugins=json.dumps(origin.plugins),
        )
        file.attrs[SEALED] = np.bytes_(encode_description(layout, origin))
        for path, (name, past) in groups.items():
            _declare_dimensions(file if path == "/" else file.create_group(path), layout, name, past)
        for name, values, attributes in replicate_columns(layout):
            _write_column(file, name, "replicate", values, **attributes)
        for year, columns in individuals.items():
            group = file.create_group(f"{INDIVIDUALS}/{year}")
            group.dimensions["fish"] = len(columns["id"])
            for name, column in columns.items():
                if column.dtype == bool:  # netCDF has no such type; this is how xarray keeps it
                    _write_column(group, name, "fish", column.astype(np.int8), dtype="bool")
                else:
                    _write_column(group, name, "fish", column)
    with h5py.File(image, "r+", libver=_HDF5_FORMAT) as plain:
        for path, (name, past) in groups.items():
            _declare_series(plain[path], layout, name, past, shared_past)
    return image.getvalue()
