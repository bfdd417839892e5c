"""The arrays of the individuals engine: their size, their growth, and each year's random keys."""

import copy
import math
import weakref
from collections import deque
from collections.abc import Sequence
from typing import Self

import numpy as np
from numpy.typing import NDArray

from ibm.stock.biology.inputs import Biology, Traits
from ibm.stock.engine.individuals.compaction import LINE
from ibm.stock.engine.individuals.year import Cohort, advance_fish
from ibm.stock.engine.parameters import Heredity
from ibm.stock.engine.population import Step, Sums
from ibm.stock.engine.variant import Mixture, trait_rows
from ibm.stock.fish_array import AGE, FEMALE, FIRST_TRAIT_ROW, LENGTH, MASS, STATUS, TAG, Table
from ibm.tools.arrays import Floats, Ints
from ibm.tools.errors import InputError
from ibm.tools.streams import Stream, bits, uniform

MAX_FISH = 20_000_000

_HEADROOM = 1.3
_KEY_YEARS = 64
_WORTH_KEEPING = range(4_000_000, 30_000_000)

_spare: deque[Table] = deque(maxlen=1)


def _borrowed(size: int) -> Table:
    """Memory that is kept for the next stock once this one is done with it. Fresh memory has to be zeroed."""
    if size not in _WORTH_KEEPING:
        return np.empty(size, np.float32)
    try:
        memory = _spare.pop()
    except IndexError:
        memory = np.empty(0, np.float32)
    memory = memory if len(memory) >= size else np.empty(size + size // 16, np.float32)
    loan = np.frombuffer(memory.data, np.float32)
    weakref.finalize(loan, _spare.append, memory)
    return loan


class Individuals:
    """A `Population` of super-individuals. It starts empty, and its arrays grow with the stock.

    Offspring inherit from the year `inheriting` on. A first branching makes room for `most` lanes and fish.
    """

    numbers: Floats | None = None

    def __init__(
        self, heredity: Heredity, inheriting: float, rows: int, seed: int, replicates: Ints, most: tuple[int, int]
    ) -> None:
        self._heredity, self._inheriting, self._most = heredity, inheriting, most
        self._seed, self._replicates, self._stream = seed, replicates, Stream.FISH
        self._moving = slice(LENGTH, FIRST_TRAIT_ROW + 2 * np.count_nonzero(heredity.genetic_sd))
        self._key_years = range(0)
        self.tables = np.empty((len(replicates), rows, 0), np.float32)
        self.counts = np.zeros(len(replicates), np.int64)

    def _lane(self, lane: int) -> Table:
        return self.tables[lane, :, : self.counts[lane]]

    def _lay_out(self, lanes: int, room: int, keep: bool = True) -> None:
        # Rows start on cache lines, spread out over a page of 4 KiB so that they do not evict each other.
        rows = self.tables.shape[1]
        columns = -(-int(_HEADROOM * room + LINE) // 1024) * 1024 + 1024 // rows // LINE * LINE
        shape, before = (lanes, rows, columns), list(map(self._lane, range(len(self.counts))))
        memory = _borrowed(math.prod(shape) + 16)
        offset = -memory.ctypes.data % 64 // 4
        self.tables = memory[offset : offset + math.prod(shape)].reshape(shape)
        for lane, fish in enumerate(before if keep else ()):
            self._lane(lane)[:] = fish

    def _chance(self, year: int) -> tuple[NDArray[np.uint64], Floats]:
        """The year's key, and the number that rounds its births. They are drawn for many years at a time."""
        if year not in self._key_years:
            self._key_years = range(year, year + _KEY_YEARS)
            self._keys = bits(self._seed, self._stream, self._replicates[:, None], self._key_years).T.copy()
            self._rounding = uniform(self._seed, Stream.ROUNDING, self._replicates, self._key_years, self._stream).T
        return self._keys[year - self._key_years.start], self._rounding[year - self._key_years.start]

    def advance(self, mixture: Mixture, this: Biology, following: Biology, step: Step, sums: Sums) -> None:
        key, rounding = self._chance(step.year)
        births = np.floor(step.entrants + rounding)
        room = (self.counts + births).max()
        if not room <= MAX_FISH:
            raise InputError(
                f"population.scale: in {step.year} the stock passed the limit of {MAX_FISH:,} super-individuals. "
                'Raise it, or set engine = "expected".'
            )
        if room + LINE > self.tables.shape[2]:
            self._lay_out(len(self.tables), int(room))
        cohort = Cohort(births.astype(np.int64), key, step.year >= self._inheriting)
        mixture(advance_fish)(this, following, self._heredity, step, cohort, sums, self.tables, self.counts)

    def snapshot(self, lane: int) -> Table:
        return self._lane(lane)[self._moving].copy()

    def restore(self, snapshots: Sequence[Table]) -> None:
        self.counts = np.array([fish.shape[1] for fish in snapshots])
        self._lay_out(len(snapshots), int(_HEADROOM * self.counts.max()), keep=False)
        for lane, fish in enumerate(snapshots):
            self._lane(lane)[self._moving] = fish

    def branch(self, parents: Ints) -> None:
        first, lanes = len(self.counts), np.concatenate([np.arange(len(self.counts)), parents])
        if len(lanes) > len(self.tables):
            self._lay_out(max(len(lanes), self._most[0]), max(int(self.counts.max()), self._most[1]))
        self.counts, self._replicates = self.counts[lanes], self._replicates[lanes]
        if self._key_years:
            self._keys, self._rounding = self._keys.take(lanes, axis=1), self._rounding[:, lanes]
        for lane, parent in enumerate(parents, first):
            self._lane(lane)[:] = self._lane(parent)

    def outlook(self) -> Self:
        future = copy.copy(self)
        future._stream, future._key_years, future.counts = Stream.FORECAST_FISH, range(0), self.counts.copy()
        future._most = 0, 0
        future._lay_out(len(self.counts), int(self.counts.max()))
        return future

    def fish(self, lane: int, year: int, p: Biology, traits: bool) -> dict[str, np.ndarray]:
        """Every fish at the census, by field. Tags recur after 128 years, so an id has the birth year too."""
        table = self._lane(lane)
        status = table[STATUS].view(np.int32)
        age = (status & AGE).astype(np.int64)
        found = {"id": (year - age) * 2**32 + table[TAG].view(np.uint32), "age": age}
        found |= {"length": table[LENGTH].astype(float), "mass": table[MASS].astype(float)}
        found |= {"female": status & FEMALE != 0, "mature": status < 0}
        for k, (name, row) in enumerate(zip(Traits._fields, trait_rows(self._heredity), strict=True) if traits else ()):
            own = table[row + 1] + p.shift[k] if row else np.full(len(age), p.traits[k])
            found[name] = (np.maximum(own, 0) if name in ("growth", "gsi") else own).astype(float)
            found[f"{name}_genetic"] = float(self._heredity.mean[k]) + (table[row] if row else 0 * age).astype(float)
        return found
