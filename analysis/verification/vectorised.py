"""The generated assembly of each loop over fish: its arithmetic must be on packed vectors, with no library call."""

import platform
import re

import numba

import ibm
from ibm.stock.individuals import births, processes, year

LOOPS = {
    processes.die: 1,
    processes.mature_and_grow: 2,
    processes.measure: 3,
    processes.census: 1,
    processes.census_genes: 1,
    births.hatch: 1,
    births.endow: 1,
    year._remove_dead: 1,
}
"""How many vector loops each must hold."""

_PACKED = re.compile(r"\tv?(f\w+ps|(add|mul|div|perm)ps|pmulld)\t|\t(fadd|fmul|fmla|mul)\tv\d+\.4s")
_LIBRARY = re.compile(r"\b_?(exp|exp2|log|log2|pow|sin|cos)f?\b")


def vector_loops(assembly):
    """Basic blocks that jump back to their own start and hold packed arithmetic."""
    blocks = re.split(r"^(\.?LBB\w+):", assembly, flags=re.MULTILINE)
    return sum(
        bool(re.search(rf"\s{re.escape(label)}\n", body) and _PACKED.search(body))
        for label, body in zip(blocks[1::2], blocks[2::2], strict=True)
    )


def checks():
    # Code from the cache cannot be inspected, so compile the year afresh.
    from ibm.stock.individuals import lanes

    lanes.advance = numba.njit(year.advance.py_func)
    for evolving in (False, True):
        ibm.run(overrides={"evolution.enabled": evolving, "replicates": 1, "years": 1, "seed": 987})
    for function, needed in LOOPS.items():
        for signature in function.signatures:
            assembly = function.inspect_asm(signature)
            found, calls = vector_loops(assembly), _LIBRARY.search(assembly)
            name = function.__name__ + " with evolution" * ("Heredity" in str(signature))
            yield name, found >= needed and not calls, f"{found} vector loops on {platform.machine()}, {needed} needed"
