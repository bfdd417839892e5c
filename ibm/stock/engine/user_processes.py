"""A user's own processes: registering them, copying them so that no later edit reaches a run, and checking them."""

import collections
import functools
import re
from collections.abc import Callable
from types import FunctionType
from typing import Any, NamedTuple

from numpy import float32, int32

from ibm.scenario.models.eikeset2013 import Processes
from ibm.stock.biology.inputs import Biology, Fish, Sea
from ibm.stock.biology.traits import TRAIT_COUNT
from ibm.tools import plugins
from ibm.tools.compiling.digest import digest, mentions
from ibm.tools.compiling.jit import compiled, formula
from ibm.tools.errors import InputError, suggest

PROCESS_RANGES = {
    "maturation": (1.0, "a chance"),
    "growth": (200.0, "an increment in cm"),
    "natural_mortality": (100.0, "a rate per year"),
    "selectivity": (1.0, "a share"),
    "fecundity": (1e9, "an output in kg"),
}
"""The processes that a user can replace, each with the most that it may return and what that is. The least is zero."""

_VISIBLE_FIELDS = {"fish": Fish._fields, "sea": ("year", "temperature", "biomass")}


def register_process(process: str, name: str, function: Callable[[Any, Any, Any], float]) -> None:
    """Make `function(fish, sea, p)` available as `processes.PROCESS = name`. Sweeps send it to their workers.

    `process` is maturation, growth, natural_mortality, selectivity or fecundity. The function is plain Python on
    numbers, and is compiled as it stands when a run starts.
    """
    if process not in PROCESS_RANGES:
        raise InputError(f"register_process: there is no process {process!r}. {suggest(str(process), PROCESS_RANGES)}")
    function = getattr(function, "py_func", function)
    if not isinstance(function, FunctionType) or function.__code__.co_argcount - len(function.__defaults__ or ()) > 3:
        raise InputError(f"register_process: {name!r} should be a function of (fish, sea, p), written with def")
    plugins.register(process, name, function)


class UserProcesses(NamedTuple):
    """The user's processes that a scenario names."""

    names: dict[str, str]
    """The user's name for each, by process."""
    processes: dict[str, Any]
    """Each function by process, wrapped to take the arguments of a built-in one."""
    mentions: frozenset[str]
    """Every attribute and global name in their code, which tells what settings they can use."""
    parameters: tuple[str, ...]
    """The names in `processes.parameters`, sorted."""

    def label(self, process: str) -> str:
        """The setting and its value, to open an error message."""
        return f"processes.{process}: {self.names[process]!r}"


@functools.cache
def _parameters_type(names: tuple[str, ...]) -> Any:
    return collections.namedtuple("Parameters", names)


def _adapted(function: Any, parameters: tuple[str, ...]) -> Any:
    """The user's function as a process like the built-in ones. Its `p` holds `processes.parameters`."""
    names = _parameters_type(parameters)

    @formula
    def process(fish: Fish, sea: Sea, p: Biology) -> float32:
        return float32(function(fish, sea, names(*p.user_parameters)))

    return process


def _compile_error(error: Exception) -> str:
    """Numba's long typing error as one line that names the cause and the line of the user's code."""
    text = re.sub(r"\x1b\[[0-9;]*m", "", str(error))
    line = re.search(r'File "([^"]*)", line (\d+):(?:\n.*)*?\n *(.*)\n *\^', text)
    place = f" (line {line[2]}: {line[3].strip()[:100]})" if line and not line[1].endswith("user_processes.py") else ""
    if match := re.search(r"Unknown attribute '(\w+)' of type (Fish|Sea|Parameters)", text):
        if match[2] == "Parameters":
            return f"it reads p.{match[1]}{place}, but processes.parameters.{match[1]} is not set"
        return f"{match[2].lower()} has no {match[1]}{place}. {suggest(match[1], _VISIBLE_FIELDS[match[2].lower()])}"
    if match := re.search(r"NameError: (name '\w+' is not defined)", text):
        return match[1] + place
    if match := re.search(r"Untyped global name '(\w+)'", text):
        return f"{match[1]} is not a number, tuple, array or plain function{place}"
    if match := re.search(r"Unknown attribute '(\w+)' of type Module|Use of unsupported NumPy function '(\S+)'", text):
        return f"{match[1] or match[2]} is not among the functions that compile{place}"
    lines = [part.strip() for part in text.splitlines() if part.strip() and not part.startswith("Failed in")]
    return f"{lines[0][:200] if lines else type(error).__name__}{place}"


_problems: dict[tuple[str, tuple[str, ...]], str | None] = {}


def _why_not_compilable(function: FunctionType, parameters: tuple[str, ...]) -> str | None:
    """Why the function cannot be compiled as a process, or None if it can."""
    import numba

    dispatcher: Any = compiled(function, cached=False)
    if not hasattr(dispatcher, "compile"):  # NUMBA_DISABLE_JIT is set
        return None
    one, p = float32(1), _parameters_type(parameters)(*[0.0] * len(parameters))
    arguments = Fish(int32(1), one, one, True, *[one] * TRAIT_COUNT), Sea(0, 0.0, 0.0, one), p
    try:
        kinds = tuple(map(numba.typeof, arguments))
        result = dispatcher.typingctx.resolve_function_type(numba.typeof(dispatcher), kinds, {}).return_type
    except Exception as error:  # Numba has errors of many kinds
        return _compile_error(error)
    is_number = isinstance(result, numba.types.Float | numba.types.Integer | numba.types.Boolean)
    return None if is_number else "it should return one number, whichever way it goes"


def load_user_processes(settings: Processes) -> UserProcesses:
    """The functions that `settings` names, as they are now. Raises `InputError` if one cannot be used."""
    names = {process: name for process in PROCESS_RANGES if (name := getattr(settings, process)) is not None}
    parameters, words, processes = tuple(sorted(settings.parameters)) if names else (), set[str](), {}
    for process, name in names.items():
        known = plugins.registered(process)
        if name not in known:
            raise InputError(
                f"processes.{process}: no process {name!r} is registered. {suggest(name, known) + ' ' if known else ''}"
                "Call ibm.register_process first, or give its file with --plugin."
            )
        try:
            function = plugins.frozen_copy(known[name].function)
        except (InputError, RecursionError) as error:
            cause = error if isinstance(error, InputError) else "it calls itself."
            raise InputError(f"processes.{process}: {name!r} cannot be used: {cause}") from None
        if (key := (digest(function), parameters)) not in _problems:
            _problems[key] = _why_not_compilable(function, parameters)
        if problem := _problems[key]:
            raise InputError(f"processes.{process}: {name!r} cannot be compiled: {problem}")
        words |= mentions(function)
        processes[process] = _adapted(function, parameters)
    return UserProcesses(names, processes, frozenset(words), parameters)
