"""Choosing parents: for each recruit a mature female and a mature male, each in proportion to its output."""

import numpy as np
from numpy import float32, int32, uint32, uint64
from numpy.typing import NDArray

from ibm.stock.biology.inputs import Biology
from ibm.stock.individuals.compaction import DROP, GROUP, KEEP, compact
from ibm.stock.individuals.draws import new_tag, random_bits
from ibm.stock.table import TILE, Table, fish_at, is_female, is_spawner, output_of, status_of
from ibm.tools.arrays import Floats
from ibm.tools.fastmath import ZERO
from ibm.tools.jit import loop

_GONAD, _COLUMN = range(2)


@loop
def spawners(table: Table, count: int, p: Biology) -> tuple[Floats, NDArray[uint32], int, int]:
    """The fish that have gonads, females in row 0 and males in row 1.

    Returns the running total of their gonad mass, their columns, and how many there are of each sex.
    """
    gonads, columns = np.empty((2, count + 1)), np.empty((2, count + 1), uint32)
    found, flags = np.empty((2, TILE + GROUP), float32), np.empty(TILE + GROUP, int32)
    females = males = uint64(0)
    roe = milt = 0.0
    for start in range(0, count, TILE):
        size = min(TILE, count - start)
        for k in range(size):
            i = uint64(start + k)
            gonad = output_of(table, i, p)
            found[_GONAD, k], found[_COLUMN, k] = gonad, uint32(i).view(float32)
            flags[k] = KEEP if is_spawner(fish_at(table, i, p), p) & (gonad > ZERO) else DROP
        # Each fish is written to both lists, and only its own moves on: a branch on sex could not be predicted.
        for k in range(compact(found, _GONAD, _COLUMN + 1, 0, size, flags, 0)):
            column = float32(found[_COLUMN, k]).view(uint32)
            female = uint64(is_female(status_of(table, uint64(column))))
            own = found[_GONAD, k] * float32(int32(female))
            roe, milt = roe + own, milt + (found[_GONAD, k] - own)
            gonads[0, females], columns[0, females], gonads[1, males], columns[1, males] = roe, column, milt, column
            females, males = females + female, males + uint64(1) - female
    return gonads, columns, int(np.int64(females)), int(np.int64(males))


@loop
def choose(gonads: Floats, columns: NDArray[uint32], births: int, year: int, key: uint32) -> NDArray[uint32]:
    """One of `columns` for each of the year's `births`, given the running total of those fish's `gonads`.

    The spawners share out the 32-bit integers by gonad mass, and a newborn's draw falls in one share. A guide table
    (Chen and Asau 1974) says where to start looking, so that the search rarely takes more than a step.
    """
    last_draw = np.empty(len(gonads), uint32)
    per_kg = (2.0**32 - 1) / gonads[-1]
    for j in range(len(gonads)):
        last_draw[j] = uint32(np.int64(gonads[j] * per_kg))
    last_draw[-1] = 2**32 - 1

    shift = 31 - min(int(np.log2(len(gonads))) + 1, 24)
    guide = np.zeros((1 << (32 - shift)) + 1, uint32)
    for j in range(len(gonads)):
        guide[uint64((last_draw[j] >> shift) + 1)] = j + 1
    passed = uint32(0)
    for bucket in range(len(guide)):
        passed = max(passed, guide[bucket])
        guide[bucket] = passed

    chosen = np.empty(births, uint32)
    for k in range(births):
        chosen[k] = random_bits(new_tag(year, uint64(k)), key)
    for k in range(births):
        draw = chosen[k]
        at = uint64(guide[uint64(draw >> shift)])
        at += uint64(last_draw[at] < draw)
        while last_draw[at] < draw:
            at += uint64(1)
        chosen[k] = columns[at]
    return chosen
