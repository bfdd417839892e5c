"""Choosing parents: for each recruit a mature female and a mature male, each in proportion to gonad mass."""

import numpy as np
from numpy import float32, int32, uint32, uint64
from numpy.typing import NDArray

from ibm.jit import loop
from ibm.stock.fastmath import ZERO
from ibm.stock.individuals.compaction import DROP, GROUP, KEEP, compactor
from ibm.stock.individuals.draws import random_bits
from ibm.stock.individuals.layout import MASS, Fish, is_female, is_mature, status_of, tag_of, traits_of
from ibm.stock.parameters import Biology, Heredity
from ibm.stock.reproduction import gonad_mass

GONAD, COLUMN = range(2)
_TILE = 1024
_compact = compactor(GONAD, COLUMN + 1)


@loop
def spawners(cod: Biology, heredity: Heredity, fish: Fish, count: int, female: bool) -> tuple[NDArray[float32], int]:
    """The gonad mass and column of each fish of one sex that has gonads, and how many they are."""
    found, flags, total = np.empty((2, count + GROUP), float32), np.empty(_TILE + GROUP, int32), 0
    for start in range(0, count, _TILE):
        size = min(_TILE, count - start)
        for k in range(size):
            i, slot = uint64(start + k), uint64(total + k)
            status, gonad = status_of(fish, i), gonad_mass(traits_of(cod, heredity, fish, i), fish[MASS, i])
            found[GONAD, slot], found[COLUMN, slot] = gonad, uint32(i).view(float32)
            flags[k] = KEEP if is_mature(status) & (is_female(status) == female) & (gonad > ZERO) else DROP
        total = _compact(found, total, total + size, flags, total)
    return found, total


@loop
def choose(found: NDArray[float32], total: int, fish: Fish, start: int, stop: int, key: uint32) -> NDArray[uint32]:
    """The column of a parent among `found` for each newborn from `start` to `stop`.

    The spawners share out the 32-bit integers by gonad mass, and a newborn's draw falls in one share. A guide table
    (Chen and Asau 1974) says where to start looking, so that the search rarely takes more than a step.
    """
    gonads = np.empty(total)
    running = 0.0
    for j in range(total):
        running += found[GONAD, j]
        gonads[j] = running
    last_draw = np.empty(total, uint32)
    per_kg = (2.0**32 - 1) / running
    for j in range(total):
        last_draw[j] = uint32(np.int64(gonads[j] * per_kg))
    last_draw[total - 1] = 2**32 - 1

    shift = 31 - min(int(np.log2(total)) + 1, 24)
    guide = np.zeros((1 << (32 - shift)) + 1, uint32)
    for j in range(total):
        guide[uint64((last_draw[j] >> shift) + 1)] = j + 1
    passed = uint32(0)
    for bucket in range(len(guide)):
        passed = max(passed, guide[bucket])
        guide[bucket] = passed

    parents = np.empty(stop - start, uint32)
    for k in range(len(parents)):
        parents[k] = random_bits(tag_of(fish, uint64(start + k)), key)
    for k in range(len(parents)):
        draw = parents[k]
        at = uint64(guide[uint64(draw >> shift)])
        at += uint64(last_draw[at] < draw)
        while last_draw[at] < draw:
            at += uint64(1)
        parents[k] = float32(found[COLUMN, at]).view(uint32)
    return parents
