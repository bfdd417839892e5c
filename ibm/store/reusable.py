"""The work that an extended sweep builds on: the file that it is to replace, and earlier generations of parts."""

import contextlib
import functools
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from ibm.store.layout import Block, BlockResult, Known, Layout, Region
from ibm.store.parts import Manifest, Parts, usual
from ibm.store.reader import FinishedResults
from ibm.tools.arrays import Records

_LEFT_OUT_IF_ZERO = ("discards",)
"""A file has these only if some cell can make them other than zero."""

_Pieces = Callable[[str, bool, Region], Iterator[tuple[Region, Records]]]
"""Given a group, whether its past is meant, and some cells and replicates: what is there that overlaps them."""


def _in_file(file: FinishedResults) -> _Pieces:
    def pieces(group: str, past: bool, wanted: Region) -> Iterator[tuple[Region, Records]]:
        yield wanted, file.read(group, wanted, file.layout.variables_of(group), past)

    return pieces


def _in_parts(parts: Parts, manifest: Manifest) -> _Pieces:
    layout, load = manifest.layout, functools.lru_cache(maxsize=4)(lambda k: parts.load(manifest, layout.blocks[k]))

    @functools.cache
    def places(group: str, past: bool) -> tuple[list[int], np.ndarray]:
        found = {b.index: place for b in layout.blocks if b.group == group and (place := layout.place(b, past))}
        ends = np.array([[(some.start, some.stop) for some in place] for place in found.values()])
        if layout.distinct_replicates == 1:
            ends[:, -1, 1] = layout.scenario.replicates
        return list(found), ends

    def pieces(group: str, past: bool, wanted: Region) -> Iterator[tuple[Region, Records]]:
        numbers, ends = places(group, past)
        near = (ends[..., 0] < [some.stop for some in wanted]) & (ends[..., 1] > [some.start for some in wanted])
        for k in np.flatnonzero(near.all(axis=1)):
            if (result := load(numbers[k])) is not None:
                yield tuple(slice(*pair) for pair in ends[k]), result.history if past else result.series

    return pieces


def _once_if_alike(values: np.ndarray, axis: int) -> np.ndarray:
    first = values.take([0], axis)
    return first if (values.view(np.int64) == first.view(np.int64)).all() else values


class Earlier(contextlib.ExitStack):
    def __init__(self, parts: Parts, manifest: Manifest) -> None:
        super().__init__()
        self._layout, self._sources = manifest.layout, list[tuple[Layout, _Pieces]]()
        if manifest.replaces and not manifest.afresh:
            file = self.enter_context(FinishedResults(parts.out))
            self._sources.append((file.layout, _in_file(file)))
        for manifests in filter(None, map(parts.manifests_of, range(manifest.generation))):
            self._sources.append((usual(manifests).layout, _in_parts(parts, usual(manifests))))

    def _indices(self, old: Layout, group: str, past: bool, place: Region) -> list[np.ndarray]:
        """Along each axis and the replicates, where `old` has each value of `place`, or -1."""
        before = [*(axis.values for axis in old.axes_of(group, past)), range(old.scenario.replicates)]
        now = [*(axis.values for axis in self._layout.axes_of(group, past)), range(self._layout.scenario.replicates)]
        return [
            np.array([there.index(value) if value in there else -1 for value in here[some]])
            for there, here, some in zip(before, now, place, strict=True)
        ]

    def _gathered(self, group: str, past: bool, place: Region) -> tuple[Records, np.ndarray]:
        """As a fresh sweep has it: NaN for a variable, an early year or an age that only other cells have."""
        layout, done = self._layout, np.zeros([some.stop - some.start for some in place], bool)
        shape = (*done.shape, len(layout.past_years if past else layout.years))
        records = {name: np.full(shape + layout.own_shape(name), np.nan) for name in layout.variables_of(group)}
        for old, pieces in self._sources:
            if done.all() or old.has_detail(group) != layout.has_detail(group) or (past and not old.past_years):
                continue
            indices = self._indices(old, group, past, place)
            if min(along.max() for along in indices) < 0:
                continue
            wanted = tuple(slice(along[along >= 0].min(), along.max() + 1) for along in indices)
            for region, held in pieces(group, past, wanted):
                found = dict.fromkeys(_LEFT_OUT_IF_ZERO, 0 * held["ssb"]) | held
                here = [np.flatnonzero((at >= s.start) & (at < s.stop)) for at, s in zip(indices, region, strict=True)]
                there = [at[some] - s.start for at, some, s in zip(indices, here, region, strict=True)]
                for name in found.keys() & records.keys():
                    (count, years, *own), values = found[name].shape[done.ndim - 1 :], found[name]
                    chosen = values[np.ix_(*there[:-1], there[-1] % count)]  # one replicate may stand for all
                    within: tuple[Any, ...] = (*np.ix_(*here), slice(-years, None), *map(slice, own))
                    records[name][within] = chosen
                done[np.ix_(*here)] = True
        return records, done

    def of(self, block: Block) -> Known | None:
        """What it holds of the block, if anything."""
        place, past_place = (self._layout.place(block, past) for past in (False, True))
        if not self._sources or place is None:
            return None
        (series, done), history = self._gathered(block.group, False, place), dict[str, np.ndarray]()
        past_axes = [k for k, axis in enumerate(self._layout.axes_of(block.group)) if axis.changes_past]
        if past_place is not None and done.any():
            history, pasts_done = self._gathered(block.group, True, past_place)
            first_rule: list[slice | int] = [slice(None) if k in past_axes else 0 for k in range(len(block.cells))]
            done[tuple(first_rule)] &= pasts_done  # running that rule again brings the past with it
            if done.all():
                history = {name: _once_if_alike(values, pasts_done.ndim - 1) for name, values in history.items()}
        return Known(BlockResult(series, history), done, past_axes) if done.any() else None
