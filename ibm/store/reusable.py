"""The work that an extended sweep builds on: the file that it is to replace, and earlier generations of parts."""

import contextlib
import functools
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from ibm.store.layout import Block, BlockResult, Layout, Region, ReusableBlock
from ibm.store.parts import Manifest, Parts, majority_manifest
from ibm.store.reader import FinishedResults
from ibm.tools.arrays import Records

_LEFT_OUT_IF_ZERO = ("discards",)
"""Variables that a file has only if some cell can make them non-zero. Where earlier work lacks them, they are zero."""

_PieceReader = Callable[[str, bool, Region], Iterator[tuple[Region, Records]]]
"""Takes a group, whether its history is meant, and a region of cells and replicates.

Yields the region and records of each stored piece that overlaps that region.
"""


def _file_reader(file: FinishedResults) -> _PieceReader:
    def pieces(group: str, past: bool, wanted: Region) -> Iterator[tuple[Region, Records]]:
        yield wanted, file.read(group, wanted, file.layout.variables_of(group), past)

    return pieces


def _parts_reader(parts: Parts, manifest: Manifest) -> _PieceReader:
    layout, load = manifest.layout, functools.lru_cache(maxsize=4)(lambda k: parts.load(manifest, layout.blocks[k]))

    @functools.cache
    def places(group: str, past: bool) -> tuple[list[int], np.ndarray]:
        found = {b.index: place for b in layout.blocks if b.group == group and (place := layout.region_of(b, past))}
        bounds = np.array([[(span.start, span.stop) for span in place] for place in found.values()])
        if layout.distinct_replicates == 1:
            bounds[:, -1, 1] = layout.scenario.replicates
        return list(found), bounds

    def pieces(group: str, past: bool, wanted: Region) -> Iterator[tuple[Region, Records]]:
        numbers, bounds = places(group, past)
        starts, stops = [span.start for span in wanted], [span.stop for span in wanted]
        overlaps = (bounds[..., 0] < stops) & (bounds[..., 1] > starts)
        for k in np.flatnonzero(overlaps.all(axis=1)):
            if (result := load(numbers[k])) is not None:
                yield tuple(slice(*pair) for pair in bounds[k]), result.history if past else result.series

    return pieces


def _collapse_if_equal(values: np.ndarray, axis: int) -> np.ndarray:
    """Return only the first slice along `axis` if all slices equal it bit for bit, and otherwise `values`."""
    first = values.take([0], axis)
    return first if (values.view(np.int64) == first.view(np.int64)).all() else values


class ReusableResults(contextlib.ExitStack):
    """Finds the runs of the sweep of `manifest` that earlier work holds. Use it in a `with` block."""

    def __init__(self, parts: Parts, manifest: Manifest) -> None:
        super().__init__()
        self._layout, self._sources = manifest.layout, list[tuple[Layout, _PieceReader]]()
        if manifest.replaces and not manifest.afresh:
            file = self.enter_context(FinishedResults(parts.out))
            self._sources.append((file.layout, _file_reader(file)))
        for manifests in filter(None, map(parts.manifests_of, range(manifest.generation))):
            majority = majority_manifest(manifests)
            self._sources.append((majority.layout, _parts_reader(parts, majority)))

    def _old_indices(self, old: Layout, group: str, past: bool, region: Region) -> list[np.ndarray]:
        """Return, for each axis and for the replicates, the index in `old` of each value of `region`; -1 if absent."""
        old_axes = [*(axis.values for axis in old.axes_of(group, past)), range(old.scenario.replicates)]
        new_axes = [
            *(axis.values for axis in self._layout.axes_of(group, past)),
            range(self._layout.scenario.replicates),
        ]
        return [
            np.array([old_values.index(value) if value in old_values else -1 for value in new_values[span]])
            for old_values, new_values, span in zip(old_axes, new_axes, region, strict=True)
        ]

    def _gather(self, group: str, past: bool, place: Region) -> tuple[Records, np.ndarray]:
        """Return the records that earlier work holds of `place`, and a mask (each axis, replicate) of the runs found.

        As in a fresh sweep, the records are NaN for a variable, an early year or an age that only other cells have.
        """
        layout, done = self._layout, np.zeros([span.stop - span.start for span in place], bool)
        shape = (*done.shape, len(layout.past_years if past else layout.years))
        records = {name: np.full(shape + layout.extra_shape(name), np.nan) for name in layout.variables_of(group)}
        for old, pieces in self._sources:
            if done.all() or old.has_detail(group) != layout.has_detail(group) or (past and not old.past_years):
                continue
            indices = self._old_indices(old, group, past, place)
            if min(along.max() for along in indices) < 0:
                continue
            wanted = tuple(slice(along[along >= 0].min(), along.max() + 1) for along in indices)
            for region, piece in pieces(group, past, wanted):
                available = dict.fromkeys(_LEFT_OUT_IF_ZERO, 0 * piece["ssb"]) | piece
                # For each dimension, the positions to fill in `records`, and where the piece has their values.
                target = [np.flatnonzero((k >= s.start) & (k < s.stop)) for k, s in zip(indices, region, strict=True)]
                source = [k[inside] - s.start for k, inside, s in zip(indices, target, region, strict=True)]
                for name in available.keys() & records.keys():
                    (count, years, *extra_shape), values = available[name].shape[done.ndim - 1 :], available[name]
                    chosen = values[np.ix_(*source[:-1], source[-1] % count)]  # one replicate may stand for all
                    within: tuple[Any, ...] = (*np.ix_(*target), slice(-years, None), *map(slice, extra_shape))
                    records[name][within] = chosen
                done[np.ix_(*target)] = True
        return records, done

    def for_block(self, block: Block) -> ReusableBlock | None:
        """Return the block's runs that earlier work holds, or None if it holds none."""
        place, past_place = (self._layout.region_of(block, past) for past in (False, True))
        if not self._sources or place is None:
            return None
        (series, done), history = self._gather(block.group, False, place), dict[str, np.ndarray]()
        past_axes = [k for k, axis in enumerate(self._layout.axes_of(block.group)) if axis.changes_past]
        if past_place is not None and done.any():
            history, pasts_done = self._gather(block.group, True, past_place)
            first_rule: list[slice | int] = [slice(None) if k in past_axes else 0 for k in range(len(block.cells))]
            # Where a past is missing, mark its first rule as not done: running that rule again records the past.
            done[tuple(first_rule)] &= pasts_done
            if done.all():
                history = {name: _collapse_if_equal(values, pasts_done.ndim - 1) for name, values in history.items()}
        return ReusableBlock(BlockResult(series, history), done, past_axes) if done.any() else None
