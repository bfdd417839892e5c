"""The errors that the package raises on purpose. Each message names the cause and the fix."""

import difflib
from collections.abc import Iterable


class CodIbmError(Exception):
    """Base of every deliberate error; a command prints the message and exits with `exit_code`."""

    exit_code = 1


class InputError(CodIbmError):
    """A setting, argument or input file cannot be used."""

    exit_code = 2


class StorageError(CodIbmError):
    """A results file cannot be written or read. Finished work is intact."""

    exit_code = 2


class RunError(CodIbmError):
    """A computation did not finish: a solver did not converge, or a worker was lost."""


def suggest(word: str, choices: Iterable[str]) -> str:
    """A sentence that offers the choice nearest to `word`, or all of them if none is near."""
    known = sorted(choices)
    nearest = difflib.get_close_matches(word.lower(), known, n=1)
    return f"Did you mean {nearest[0]}?" if nearest else f"Choose from: {', '.join(known)}."
