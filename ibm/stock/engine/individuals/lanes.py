"""The Python side of the individuals engine: it allocates and enlarges the fish arrays, and calls the kernel."""

import copy
import math
import weakref
from collections import deque
from collections.abc import Sequence
from typing import Self

import numpy as np
from numpy.typing import NDArray

from ibm.stock.biology.inputs import Biologies, Biology
from ibm.stock.biology.traits import TRAITS
from ibm.stock.engine.individuals.draws import fill_tags
from ibm.stock.engine.individuals.grouping import group_fish, spread_retained
from ibm.stock.engine.individuals.year import Births, advance_fish
from ibm.stock.engine.parameters import Heredity
from ibm.stock.engine.population import NumbersAtAge, Step, Sums
from ibm.stock.engine.variant import KernelVariant, trait_rows
from ibm.stock.fish_array import AGE, FEMALE, FIRST_TRAIT_ROW, LENGTH, MASS, STATUS, TAG, FishArray
from ibm.stock.fishery.interface import FishClasses
from ibm.tools.arrays import Floats, Ints
from ibm.tools.compiling.jit import compiled
from ibm.tools.compiling.lists import LaneValues
from ibm.tools.compiling.vectors import LINE
from ibm.tools.errors import InputError
from ibm.tools.streams import Stream, bits, uniform

MAX_FISH = 20_000_000

_HEADROOM = 1.3
_GROWTH = 4
"""Full arrays grow by this factor, up to the stock's capacity, so that a young stock is not copied every year."""
_KEY_YEARS = 64
_REUSED_SIZES = range(4_000_000, 30_000_000)

_spare_buffer: deque[FishArray] = deque(maxlen=1)


def _buffer(size: int) -> FishArray:
    """An array of at least `size` values. A large one is reused by the next stock, as fresh memory is slow to get."""
    if size not in _REUSED_SIZES:
        return np.empty(size, np.float32)
    try:
        memory = _spare_buffer.pop()
    except IndexError:
        memory = np.empty(0, np.float32)
    memory = memory if len(memory) >= size else np.empty(size + size // 16, np.float32)
    view = np.frombuffer(memory.data, np.float32)
    weakref.finalize(view, _spare_buffer.append, memory)
    return view


class Individuals:
    """The `individuals` engine's `Population`. It starts with no fish, and its arrays grow with the stock.

    Offspring inherit their traits from the year `inheriting` on. `capacity` is the number of lanes, and of fish in
    each, that `branch` makes room for, so that it need not allocate again.
    """

    numbers: Floats | None = None

    def __init__(
        self,
        heredities: LaneValues[Heredity],
        inheriting: float,
        rows: int,
        seed: int,
        replicates: Ints,
        capacity: tuple[int, int],
    ) -> None:
        self._heredities, self._inheriting, self._capacity, heredity = heredities, inheriting, capacity, heredities[0]
        self._seed, self._replicates, self._stream = seed, replicates, Stream.FISH
        self._lasting_rows = slice(LENGTH, FIRST_TRAIT_ROW + 2 * np.count_nonzero(heredity.genetic_sd))
        self._key_years, self._class_room, self._ones = range(0), 0, np.ones((0, 0))
        self.arrays = np.empty((len(replicates), rows, 0), np.float32)
        self.counts = np.zeros(len(replicates), np.int64)

    def _lane(self, lane: int) -> FishArray:
        return self.arrays[lane, :, : self.counts[lane]]

    def _allocate(self, lanes: int, room: int, keep: bool = True) -> None:
        """Make new arrays for `lanes` lanes of `room` fish, with some to spare, and copy the fish over if `keep`."""
        rows = self.arrays.shape[1]
        # Rows start on cache lines, spread out over a page of 4 KiB so that they do not evict each other.
        columns = -(-int(_HEADROOM * room + LINE) // 1024) * 1024 + 1024 // rows // LINE * LINE
        shape, before = (lanes, rows, columns), list(map(self._lane, range(len(self.counts))))
        memory = _buffer(math.prod(shape) + 16)
        offset = -memory.ctypes.data % 64 // 4
        self.arrays = memory[offset : offset + math.prod(shape)].reshape(shape)
        for lane, fish in enumerate(before if keep else ()):
            self._lane(lane)[:] = fish

    def _draws_of(self, year: int) -> tuple[NDArray[np.uint64], Floats]:
        """Each lane's random key for the year, and the uniform draw that rounds its births."""
        if year not in self._key_years:
            self._key_years = range(year, year + _KEY_YEARS)
            self._keys = bits(self._seed, self._stream, self._replicates[:, None], self._key_years).T.copy()
            self._rounding = uniform(self._seed, Stream.ROUNDING, self._replicates, self._key_years, self._stream).T
        return self._keys[year - self._key_years.start], self._rounding[year - self._key_years.start]

    def _make_room(self, fish: float, year: int) -> None:
        """Enlarge the arrays if a lane cannot hold this many fish. Raises `InputError` past `MAX_FISH`."""
        if not fish <= MAX_FISH:
            raise InputError(
                f"population.scale: in {year} the stock passed the limit of {MAX_FISH:,} super-individuals. "
                'Raise it, or set engine = "expected".'
            )
        if fish + LINE > self.arrays.shape[2]:
            self._allocate(len(self.arrays), max(int(fish), min(_GROWTH * int(fish), self._capacity[1])))

    def advance(self, variant: KernelVariant, this: Biologies, following: Biologies, step: Step, sums: Sums) -> None:
        key, rounding = self._draws_of(step.year)
        births = np.floor(step.entrants + rounding)
        self._make_room((self.counts + births).max(), step.year)
        newborn = Births(births.astype(np.int64), key, step.year >= self._inheriting)
        heredities = self._heredities.typed
        variant.compiled(advance_fish)(this, following, heredities, step, newborn, sums, self.arrays, self.counts)

    def classes(self, variant: KernelVariant, biologies: Biologies) -> FishClasses:
        lanes, rows = len(self.counts), self.arrays.shape[1]
        while True:
            arrays, numbers = np.empty((lanes, rows, self._class_room), np.float32), np.empty((lanes, self._class_room))
            sizes = variant.compiled(group_fish)(biologies, self.arrays, self.counts, arrays, numbers)
            if (needed := sizes.max()) <= self._class_room:
                return FishClasses(arrays, sizes, numbers)
            self._class_room = int(_HEADROOM * needed)

    def exact_classes(self, variant: KernelVariant, biologies: Biologies) -> FishClasses:
        if not variant.switches["TRAITS_VARY"]:
            return self.classes(variant, biologies)
        if self._ones.shape != self.arrays.shape[::2]:
            self._ones = np.ones(self.arrays.shape[::2])
        return FishClasses(self.arrays, self.counts, self._ones)

    def set_retained(self, variant: KernelVariant, biologies: Biologies, classes: FishClasses) -> None:
        variant.compiled(spread_retained)(biologies, classes.arrays, classes.counts, classes.numbers, self.arrays)

    def scale_to(self, target: NumbersAtAge, year: int) -> None:
        """Drop or copy fish by systematic resampling. A copy gets a tag of its own, and so its own fate."""
        offsets = uniform(self._seed, Stream.SCALING, self._replicates, [year], self._stream)[:, 0]
        for lane, offset in enumerate(offsets):
            factors = target.factors(self._lane(lane)[STATUS], np.ones(self.counts[lane]))
            self._make_room(factors.sum() + 1, year)
            copies = np.diff(np.floor(np.cumsum(factors) + offset), prepend=0).astype(np.int64)
            source = np.repeat(np.arange(len(copies)), copies)
            fish, is_copy = self._lane(lane)[:, source], np.diff(source, prepend=-1) == 0
            tags = np.empty(is_copy.sum(), np.uint32)
            compiled(fill_tags)(tags, year, MAX_FISH)  # no year class reaches these places
            fish[TAG, is_copy] = tags.view(np.float32)
            self.counts[lane] = len(source)
            self._lane(lane)[:] = fish

    def snapshot(self, lane: int) -> FishArray:
        return self._lane(lane)[self._lasting_rows].copy()

    def restore(self, snapshots: Sequence[FishArray]) -> None:
        self.counts = np.array([fish.shape[1] for fish in snapshots])
        self._allocate(len(snapshots), int(_HEADROOM * self.counts.max()), keep=False)
        for lane, fish in enumerate(snapshots):
            self._lane(lane)[self._lasting_rows] = fish

    def branch(self, parents: Ints) -> None:
        first, lanes = len(self.counts), np.concatenate([np.arange(len(self.counts)), parents])
        if len(lanes) > len(self.arrays):
            self._allocate(max(len(lanes), self._capacity[0]), max(int(self.counts.max()), self._capacity[1]))
        self.counts, self._replicates = self.counts[lanes], self._replicates[lanes]
        if self._key_years:
            self._keys, self._rounding = self._keys.take(lanes, axis=1), self._rounding[:, lanes]
        for lane, parent in enumerate(parents, first):
            self._lane(lane)[:] = self._lane(parent)

    def forecast_copy(self) -> Self:
        future = copy.copy(self)
        future._stream, future._key_years, future.counts = Stream.FORECAST_FISH, range(0), self.counts.copy()
        future._capacity = 0, 0
        future._allocate(len(self.counts), int(self.counts.max()))
        return future

    def fish(self, lane: int, year: int, p: Biology, traits: bool, plus_group: bool = False) -> dict[str, np.ndarray]:
        """Every fish of one lane at the census, by field.

        Tags recur after 128 years, so an id holds the year of birth too, unless a `plus_group` hides that.
        """
        array, (heredity,) = self._lane(lane), self._heredities
        status = array[STATUS].view(np.int32)
        age = (status & AGE).astype(np.int64)
        fields = {"id": (year - age) * 2**32 * (not plus_group) + array[TAG].view(np.uint32), "age": age}
        fields |= {"length": array[LENGTH].astype(float), "mass": array[MASS].astype(float)}
        fields |= {"female": status & FEMALE != 0, "mature": status < 0}
        for k, (name, row) in enumerate(zip(TRAITS, trait_rows(heredity), strict=True) if traits else ()):
            values = array[row + 1] + p.shift[k] if row else np.full(len(age), p.traits[k])
            fields[name] = (np.maximum(values, 0) if TRAITS[name].non_negative else values).astype(float)
            fields[f"{name}_genetic"] = float(heredity.mean[k]) + (array[row] if row else 0 * age).astype(float)
        return fields
