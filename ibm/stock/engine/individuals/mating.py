"""Choosing parents: for each newborn a mature female and a mature male.

Each is drawn in proportion to its reproductive output, times its chance of living until spawning.
"""

from typing import NamedTuple

import numpy as np
from numpy import float32, int32, uint32, uint64
from numpy.typing import NDArray

from ibm.stock.biology.inputs import Biology
from ibm.stock.biology.traits import TRAIT_COUNT
from ibm.stock.engine.individuals import draws
from ibm.stock.engine.individuals.compaction import append_selected, count_before
from ibm.stock.engine.individuals.draws import process_key, random_bits
from ibm.stock.fish_array import FEMALE, MATURE, STATUS, FishArray, fish_at, is_spawner, output_of
from ibm.stock.fishery.capture import Harvest
from ibm.stock.fishery.spawning import survival_to_spawning
from ibm.stock.switches import TRAIT_ROWS
from ibm.tools.arrays import Floats, Ints, Singles
from ibm.tools.compiling.fastmath import HALF, ZERO
from ibm.tools.compiling.jit import formula, lean_loop, loop
from ibm.tools.compiling.vectors import GROUP, LINE, bit_mask, count_below, load4, load8, load16, plus, store

_MIDDLE = 2**31
"""This is subtracted from draws before they are compared, since processors compare signed numbers faster."""


class Spawners(NamedTuple):
    """A year's spawners, with males in row 0 and females in row 1. It is compact, so random lookups are fast."""

    counts: Ints
    output: Floats
    """The running total of their reproductive output, starting with a zero."""
    gametes: Singles
    """Half of each genetic value, with every trait of one fish after another."""


@loop
def empty_spawners(fish: int) -> Spawners:
    """`Spawners` with room for this many fish of each sex."""
    output = np.empty((2, fish + 2))
    output[:, 0] = 0.0
    return Spawners(np.zeros(2, np.int64), output, np.empty((2, TRAIT_COUNT * fish), float32))


@formula
def _append(
    array: FishArray, p: Biology, harvest: Harvest, columns: NDArray[int32], sex: int, spawners: Spawners
) -> None:
    """Add the fish in `columns`, all mature and of one sex, if they are spawners and have any output."""
    output, gametes, place = spawners.output[sex], spawners.gametes[sex], uint64(spawners.counts[sex])
    total = output[place]
    for k in range(uint64(len(columns))):
        i = uint64(uint32(columns[k]))
        own_output = output_of(array, i, p) * survival_to_spawning(array, i, p, harvest)
        if is_spawner(fish_at(array, i, p), p) & (own_output > ZERO):
            for trait in range(TRAIT_COUNT):
                gamete = HALF * array[TRAIT_ROWS[trait], i] if TRAIT_ROWS[trait] else ZERO
                gametes[uint64(TRAIT_COUNT) * place + uint64(trait)] = gamete
            place, total = place + uint64(1), total + own_output
            output[place] = total
    spawners.counts[sex] = place


@lean_loop
def add_spawners(
    array: FishArray, start: int, stop: int, p: Biology, harvest: Harvest, places: NDArray[int32], spawners: Spawners
) -> None:
    """Add a tile's spawners to `spawners`. `places` is scratch space, with a row for each sex."""
    males = females = 0
    for first in range(start, stop, LINE):
        status = load16(array, (STATUS, first))
        mature, female = bit_mask(status, MATURE), bit_mask(status, FEMALE)
        if mature:
            males = append_selected(places[0], males, first, mature & ~female)
            females = append_selected(places[1], females, first, mature & female)
    for sex in range(2):
        _append(
            array, p, harvest, places[sex, : count_before(stop, places[sex], females if sex else males)], sex, spawners
        )


@formula
def _guide_table(output: Floats, shift: int) -> tuple[NDArray[int32], NDArray[uint32]]:
    """The highest draw that picks each spawner, and for each value of `draw >> shift` the first spawner it can pick."""
    last_draw, guide = np.empty(len(output) + GROUP, int32), np.zeros((1 << (32 - shift)) + 1, uint32)
    per_kg = (2.0**32 - 1) / output[-1]
    for j in range(len(output) - 1):
        last = np.int64(output[j] * per_kg)
        last_draw[j] = last - _MIDDLE
        guide[uint64((last >> shift) + 1)] += uint32(1)
    last_draw[len(output) - 1 :] = _MIDDLE - 1
    passed = uint32(0)
    for bucket in range(len(guide)):
        passed = uint32(passed + guide[bucket])
        guide[bucket] = passed
    return last_draw, guide


@loop
def choose(output: Floats, tags: NDArray[uint32], key: uint32) -> NDArray[uint32]:
    """The index of a parent for each newborn with these `tags`, given the running total of the spawners' `output`.

    The spawners share out the 32-bit integers by their output, and a newborn's draw falls in one share. A guide table
    (Chen and Asau 1974) says where to start looking, so that the share is nearly always among the next eight.
    """
    chosen, drawn = np.empty(len(tags), uint32), np.empty(len(tags), int32)
    if not len(tags):
        return chosen
    shift = 31 - min(int(np.log2(len(output))), 24)
    last_draw, guide = _guide_table(output, shift)
    for k in range(len(tags)):
        bits = random_bits(tags[k], key)
        drawn[k], chosen[k] = np.int64(bits) - _MIDDLE, uint32(bits) >> uint32(shift)
    for k in range(len(tags)):
        first = np.int64(guide[chosen[k]])
        at = first + count_below(load8(last_draw, (first,)), drawn[k])
        if at == first + GROUP:
            while last_draw[uint64(at)] < drawn[k]:
                at += 1
        chosen[k] = at
    return chosen


@loop
def parents(spawners: Spawners, tags: NDArray[uint32], year_key: uint64) -> tuple[NDArray[uint32], NDArray[uint32]]:
    """The indices in `spawners` of each newborn's mother and father. Both are empty if either sex has no spawner."""
    males, females = spawners.counts[0], spawners.counts[1]
    tags = tags[: len(tags) if males and females else 0]
    return (
        choose(spawners.output[1, 1 : females + 1], tags, process_key(year_key, draws.MOTHER)),
        choose(spawners.output[0, 1 : males + 1], tags, process_key(year_key, draws.FATHER)),
    )


@loop
def midparent_genes(spawners: Spawners, mothers: NDArray[uint32], fathers: NDArray[uint32]) -> Singles:
    """The mean of each pair's genetic values, with every trait of one newborn after another."""
    sperm, eggs = spawners.gametes[0], spawners.gametes[1]
    means = np.empty(TRAIT_COUNT * len(mothers), float32)
    for k in range(len(mothers)):
        mother, father = TRAIT_COUNT * np.int64(mothers[k]), TRAIT_COUNT * np.int64(fathers[k])
        for trait in range(0, TRAIT_COUNT - 3, 4):  # four traits in one instruction
            both = plus(load4(eggs, (mother + trait,)), load4(sperm, (father + trait,)))
            store(means, (TRAIT_COUNT * k + trait,), both)
        for trait in range(TRAIT_COUNT - TRAIT_COUNT % 4, TRAIT_COUNT):
            means[TRAIT_COUNT * k + trait] = eggs[mother + trait] + sperm[father + trait]
    return means
