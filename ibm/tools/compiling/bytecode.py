"""What can be told from a function's bytecode, without running it."""

import dis
import functools
import hashlib
import itertools
from collections.abc import Iterator
from types import CodeType

_LOADS = ("LOAD_GLOBAL", "LOAD_NAME", "LOAD_DEREF")
_STORES = ("STORE_GLOBAL", "STORE_DEREF", "STORE_SUBSCR", "STORE_SLICE")
_APPENDING_METHODS = ("append", "appendleft", "extend", "insert", "add", "update")
_WITH_CONSTANT = frozenset(dis.hasconst)


def hashed(*parts: object) -> str:
    """A digest of the `repr` of `parts`, as 24 hexadecimal digits."""
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:24]


def _nested(code: CodeType) -> Iterator[CodeType]:
    """The code, and that of every function and comprehension defined within it."""
    yield code
    for constant in code.co_consts:
        yield from _nested(constant) if isinstance(constant, CodeType) else ()


@functools.lru_cache(maxsize=4096)
def describe_code(code: CodeType) -> tuple[str, tuple[str, ...]]:
    """A digest of the instructions, and the names and texts in them. Layout, comments and docstrings do not count."""
    steps, constants, names, high = bytearray(code.co_code), [], code.co_names, 0
    for place, (operation, low) in enumerate(zip(steps[::2], steps[1::2], strict=True)):
        number, high = high | low, (high | low) << 8 if operation == dis.EXTENDED_ARG else 0
        if operation in _WITH_CONSTANT:
            constant, steps[2 * place + 1] = code.co_consts[number], 0  # a docstring would shift the numbers
            if isinstance(constant, CodeType):
                text, inner = describe_code(constant)
            else:
                text = repr(sorted(map(repr, constant)) if isinstance(constant, frozenset) else constant)
                items = constant if isinstance(constant, tuple | frozenset) else [constant]
                inner = tuple(sorted(item for item in items if type(item) is str))
            constants.append(text)
            names += inner
    arguments = code.co_varnames[: code.co_argcount + code.co_kwonlyargcount]
    whole = hashed(bytes(steps), constants, code.co_names, arguments, code.co_freevars, code.co_exceptiontable)
    return whole, tuple(dict.fromkeys(names))


@functools.lru_cache(maxsize=4096)
def globals_in(code: CodeType) -> tuple[str, ...]:
    """The global names that the code reads."""
    steps = (step for part in _nested(code) for step in dis.get_instructions(part))
    return tuple(dict.fromkeys(step.argval for step in steps if step.opname in ("LOAD_GLOBAL", "LOAD_NAME")))


@functools.lru_cache(maxsize=4096)
def imports_in(code: CodeType) -> tuple[str, ...]:
    """The modules that the code imports as it runs. A relative import keeps its leading dots."""
    steps = [step for part in _nested(code) for step in dis.get_instructions(part) if step.opname != "EXTENDED_ARG"]
    return tuple(
        "." * steps[k - 2].argval + step.argval for k, step in enumerate(steps) if step.opname == "IMPORT_NAME"
    )


@functools.lru_cache(maxsize=4096)
def only_written(code: CodeType) -> frozenset[str]:
    """The outer names that the code only writes to, as in `seen.append(x)`, `seen[k] = x` or `calls += 1`.

    Their values cannot affect what it computes.
    """
    written, read = set[str](), set[str]()
    for part in _nested(code):
        steps = [
            ((step.positions.lineno, step.positions.col_offset), step)
            for step in dis.get_instructions(part)
            if step.positions and step.opname != "EXTENDED_ARG"
        ]
        stores = {start for start, step in steps if step.opname in _STORES}
        appends = {
            start
            for start, step in steps
            if step.opname in ("LOAD_ATTR", "LOAD_METHOD") and step.argval in _APPENDING_METHODS
        }
        dropped = {
            start for (start, a), (_, b) in itertools.pairwise(steps) if (a.opname, b.opname) == ("CALL", "POP_TOP")
        }
        for start, step in steps:
            if step.opname in _LOADS:
                (written if start[1] is not None and start in stores | (appends & dropped) else read).add(step.argval)
    return frozenset(written - read)
