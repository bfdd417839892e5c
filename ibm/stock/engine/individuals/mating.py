"""Choosing parents: for each recruit a mature female and a mature male, each in proportion to its output."""

from typing import NamedTuple

import numpy as np
from numpy import float32, int32, uint32, uint64
from numpy.typing import NDArray

from ibm.stock.biology.inputs import TRAIT_COUNT, Biology
from ibm.stock.engine.individuals import draws
from ibm.stock.engine.individuals.compaction import before, listed
from ibm.stock.engine.individuals.draws import process_key, random_bits
from ibm.stock.fish_array import FEMALE, MATURE, STATUS, Table, fish_at, is_spawner, output_of
from ibm.stock.switches import TRAIT_ROWS
from ibm.tools.arrays import Floats, Ints, Singles
from ibm.tools.compiling.fastmath import HALF, ZERO
from ibm.tools.compiling.jit import formula, lean_loop, loop
from ibm.tools.compiling.vectors import GROUP, count_below, eight, four, having, plus, put

_MIDDLE = 2**31
"""Draws are compared less this, since processors compare signed numbers faster."""


class Spawners(NamedTuple):
    """The males and then the females. They take so little room that they can be looked up at random."""

    counts: Ints
    gonads: Floats
    """(sex, place): running totals of their output, from a zero."""
    gametes: Singles
    """By sex: half of each genetic value, with the four traits of one fish after another."""


@loop
def room_for(fish: int) -> Spawners:
    gonads = np.empty((2, fish + 2))
    gonads[:, 0] = 0.0
    return Spawners(np.zeros(2, np.int64), gonads, np.empty((2, TRAIT_COUNT * fish), float32))


@formula
def _add(table: Table, p: Biology, columns: NDArray[int32], sex: int, found: Spawners) -> None:
    gonads, gametes, place = found.gonads[sex], found.gametes[sex], uint64(found.counts[sex])
    total = gonads[place]
    for k in range(uint64(len(columns))):
        i = uint64(uint32(columns[k]))
        gonad = output_of(table, i, p)
        if is_spawner(fish_at(table, i, p), p) & (gonad > ZERO):
            for trait in range(TRAIT_COUNT):
                gamete = HALF * table[TRAIT_ROWS[trait], i] if TRAIT_ROWS[trait] else ZERO
                gametes[uint64(TRAIT_COUNT) * place + uint64(trait)] = gamete
            place, total = place + uint64(1), total + gonad
            gonads[place] = total
    found.counts[sex] = place


@lean_loop
def enlist(table: Table, start: int, stop: int, p: Biology, places: NDArray[int32], found: Spawners) -> None:
    """Add the fish that have gonads. `places` has a row for each sex to be listed in."""
    males = females = 0
    for first in range(start, stop, GROUP):
        status = eight(table, (STATUS, first))
        mature, female = having(status, MATURE), having(status, FEMALE)
        if mature:
            males = listed(places[0], males, first, mature & ~female)
            females = listed(places[1], females, first, mature & female)
    for sex in range(2):
        _add(table, p, places[sex, : before(stop, places[sex], females if sex else males)], sex, found)


@formula
def _shares(gonads: Floats, shift: int) -> tuple[NDArray[int32], NDArray[uint32]]:
    """Each spawner's last draw, and for each value of `draw >> shift` the first spawner that can have it."""
    last_draw, guide = np.empty(len(gonads) + GROUP, int32), np.zeros((1 << (32 - shift)) + 1, uint32)
    per_kg = (2.0**32 - 1) / gonads[-1]
    for j in range(len(gonads) - 1):
        last = np.int64(gonads[j] * per_kg)
        last_draw[j] = last - _MIDDLE
        guide[uint64((last >> shift) + 1)] += uint32(1)
    last_draw[len(gonads) - 1 :] = _MIDDLE - 1
    passed = uint32(0)
    for bucket in range(len(guide)):
        passed = uint32(passed + guide[bucket])
        guide[bucket] = passed
    return last_draw, guide


@loop
def choose(gonads: Floats, tags: NDArray[uint32], key: uint32) -> NDArray[uint32]:
    """A spawner's place for each of the newborn with these `tags`, given the running total of their `gonads`.

    The spawners share out the 32-bit integers by gonad mass, and a newborn's draw falls in one share. A guide table
    (Chen and Asau 1974) says where to start looking, so that the share is nearly always among the next eight.
    """
    chosen, drawn = np.empty(len(tags), uint32), np.empty(len(tags), int32)
    if not len(tags):
        return chosen
    shift = 31 - min(int(np.log2(len(gonads))), 24)
    last_draw, guide = _shares(gonads, shift)
    for k in range(len(tags)):
        bits = random_bits(tags[k], key)
        drawn[k], chosen[k] = np.int64(bits) - _MIDDLE, uint32(bits) >> uint32(shift)
    for k in range(len(tags)):
        first = np.int64(guide[chosen[k]])
        at = first + count_below(eight(last_draw, (first,)), drawn[k])
        if at == first + GROUP:
            while last_draw[uint64(at)] < drawn[k]:
                at += 1
        chosen[k] = at
    return chosen


@loop
def parents(found: Spawners, tags: NDArray[uint32], year_key: uint64) -> tuple[NDArray[uint32], NDArray[uint32]]:
    """The place of each newborn's mother and father. Empty if a sex is lacking."""
    males, females = found.counts[0], found.counts[1]
    tags = tags[: len(tags) if males and females else 0]
    return (
        choose(found.gonads[1, 1 : females + 1], tags, process_key(year_key, draws.MOTHER)),
        choose(found.gonads[0, 1 : males + 1], tags, process_key(year_key, draws.FATHER)),
    )


@loop
def midparent_genes(found: Spawners, mothers: NDArray[uint32], fathers: NDArray[uint32]) -> Singles:
    """The mean of each pair's genetic values, with the four traits of one newborn after another."""
    sperm, eggs = found.gametes[0], found.gametes[1]
    means = np.empty(TRAIT_COUNT * len(mothers), float32)
    for k in range(len(mothers)):
        mother, father = TRAIT_COUNT * np.int64(mothers[k]), TRAIT_COUNT * np.int64(fathers[k])
        put(means, (TRAIT_COUNT * k,), plus(four(eggs, (mother,)), four(sperm, (father,))))
    return means
