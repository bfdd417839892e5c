"""The arrays of the individuals engine: their size, their growth, and each year's random keys."""

import copy
from collections.abc import Sequence
from typing import Self

import numpy as np
from numpy.typing import NDArray

from ibm.stock.biology.parameters import Biology, Heredity
from ibm.stock.individuals.compaction import GROUP
from ibm.stock.individuals.layout import EVOLVING_ROWS, PLAIN_ROWS, Fish
from ibm.stock.individuals.year import Cohort, advance
from ibm.stock.population import Year
from ibm.tools.arrays import Floats, Ints
from ibm.tools.errors import InputError
from ibm.tools.streams import Stream, bits, uniform

MAX_FISH = 20_000_000

_HEADROOM = 1.5
_KEY_YEARS = 64


class Individuals:
    """A `Population` of super-individuals. It starts empty, and its arrays grow with the stock."""

    def __init__(self, cod: Biology, heredity: Heredity | None, start_year: int, seed: int, replicates: Ints) -> None:
        self._cod, self._heredity, self._start_year = cod, heredity, start_year
        self._seed, self._replicates, self._stream = seed, replicates, Stream.FISH
        self._key_years = range(0)
        self._fish = np.empty((len(replicates), PLAIN_ROWS if heredity is None else EVOLVING_ROWS, 0), np.float32)
        self._counts = np.zeros(len(replicates), np.int64)

    def _lane(self, lane: int) -> Fish:
        return self._fish[lane, :, : self._counts[lane]]

    def _lay_out(self, lanes: Sequence[Fish], room: int) -> None:
        # Rows start on cache lines, and not a multiple of 4 KiB apart, where they would evict each other.
        columns = -(-int(_HEADROOM * room + GROUP) // 1024) * 1024 + 80
        shape = (*self._fish.shape[:2], columns)
        memory = np.empty(shape[0] * shape[1] * columns + 16, np.float32)
        offset = -memory.ctypes.data % 64 // 4
        self._fish = memory[offset : offset - 16].reshape(shape)
        self._counts = np.array([fish.shape[1] for fish in lanes], np.int64)
        for lane, fish in enumerate(lanes):
            self._lane(lane)[:] = fish

    def _chance(self, year: int) -> tuple[NDArray[np.uint64], Floats]:
        """The year's key, and the number that rounds its births. They are drawn for many years at a time."""
        if year not in self._key_years:
            self._key_years = range(year, year + _KEY_YEARS)
            self._keys = bits(self._seed, self._stream, self._replicates[:, None], self._key_years).T.copy()
            self._rounding = uniform(self._seed, Stream.ROUNDING, self._replicates, self._key_years, self._stream).T
        return self._keys[year - self._key_years.start], self._rounding[year - self._key_years.start]

    def advance(self, year: Year) -> Floats:
        key, rounding = self._chance(year.year)
        births = np.floor(year.entrants + rounding)
        room = (self._counts + births).max()
        if not room <= MAX_FISH:
            raise InputError(
                f"population.scale: in {year.year} the stock passed the limit of {MAX_FISH:,} super-individuals. "
                'Raise it, or set engine = "expected".'
            )
        if room + GROUP > self._fish.shape[2]:
            self._lay_out([self._lane(lane) for lane in range(len(births))], int(room))
        cohort = Cohort(births.astype(np.int64), key)
        inheriting = year.year >= self._start_year
        return advance(self._cod, self._heredity, inheriting, year, cohort, self._fish, self._counts).T.copy()

    def snapshot(self, lane: int) -> Fish:
        return self._lane(lane).copy()

    def restore(self, snapshots: Sequence[Fish]) -> None:
        self._lay_out(snapshots, max(fish.shape[1] for fish in snapshots))

    def outlook(self) -> Self:
        future = copy.copy(self)
        future._stream, future._key_years = Stream.FORECAST_FISH, range(0)
        future.restore([self._lane(lane) for lane in range(len(self._counts))])
        return future
