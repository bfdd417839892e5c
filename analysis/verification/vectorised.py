"""The generated assembly of each loop over fish: its arithmetic must be on packed vectors, with no library call."""

import platform
import re

import ibm
from ibm.tools.compiling import code_cache, jit

LOOPS = {
    "die": 1,
    "mature_and_grow": 3,
    "measure": 3,
    "census": 1,
    "census_genes": 1,
    "hatch": 2,
    "draw_traits": 3,
    "_remove_dead": 1,
    "sum_by_age": 1,
    "count_by_length": 1,
}
"""How many vector loops each must hold."""

_PACKED = re.compile(
    r"\tv?(f\w+ps|(add|mul|div|perm)ps|pmulld|permd|pcompressd|compressps)\t|\t(fadd|fmul|fmla|mul)\tv\d+\.4s"
)
_LIBRARY = re.compile(r"\b_?(exp|exp2|log|log2|pow|sin|cos)f?\b")


def vector_loops(assembly):
    """Basic blocks that jump back to their own start and hold packed arithmetic."""
    blocks = re.split(r"^(\.?LBB\w+):", assembly, flags=re.MULTILINE)
    return sum(
        bool(re.search(rf"\s{re.escape(label)}\n", body) and _PACKED.search(body))
        for label, body in zip(blocks[1::2], blocks[2::2], strict=True)
    )


def checks():
    code_cache.CodeCache.load_overload = lambda *_: None  # code from the cache cannot be inspected
    for evolving in (False, True):
        jit._built.clear()
        jit._remembered.clear()
        ibm.run(overrides={"evolution.enabled": evolving, "replicates": 1, "years": 1})
        for function in jit._built.values():
            for signature in function.signatures if (needed := LOOPS.get(function.__name__)) else ():
                assembly = function.inspect_asm(signature)
                found, calls = vector_loops(assembly), _LIBRARY.search(assembly)
                name = function.__name__ + " with evolution" * evolving
                yield (
                    name,
                    found >= needed and not calls,
                    f"{found} vector loops on {platform.machine()}, {needed} needed",
                )
