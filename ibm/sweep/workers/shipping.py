"""Sending a job to another process, which must compute with the very code that this one has."""

import contextlib
import functools
import pickle
import sys
from types import ModuleType

import cloudpickle

from ibm.store.code_digest import source_digest
from ibm.sweep.job import Job
from ibm.tools.compiling.digest import Walk, digest, package_of
from ibm.tools.errors import RunError


class UnlikeError(RunError):
    """A worker cannot be given the code that the sweep has."""


def _digests(job: Job) -> dict[tuple[str, str], str]:
    return {key: digest(plugin.function, pickles=False) for key, plugin in job.plugins.items()}


def _users_modules(job: Job) -> list[ModuleType]:
    names: set[str] = set()
    for plugin in job.plugins.values():
        walk = Walk(plugin.function, pickles=False)
        walk.digest(plugin.function)
        names |= walk.modules - cloudpickle.list_registry_pickle_by_value()
    return [sys.modules[name] for name in names if name in sys.modules and package_of(sys.modules[name]) != "ibm"]


def _pickled(job: Job) -> bytes:
    """A function from a module is pickled by name, and would find other globals there. So try to send it whole."""
    with contextlib.suppress(Exception), contextlib.ExitStack() as stack:  # pickling can raise anything
        for module in _users_modules(job):
            cloudpickle.register_pickle_by_value(module)
            stack.callback(cloudpickle.unregister_pickle_by_value, module)
        return bytes(cloudpickle.dumps(job))
    try:
        return bytes(cloudpickle.dumps(job))
    except Exception as error:
        raise UnlikeError(f"your functions cannot be sent to a worker ({error})") from None


def packed(job: Job) -> bytes:
    return pickle.dumps((job.model, source_digest(job.model), _digests(job), _pickled(job)))


@functools.lru_cache(maxsize=2)
def unpacked(parcel: bytes) -> Job:
    model, source, digests, pickled = pickle.loads(parcel)
    if source != source_digest(model):  # another release, a patch, or an edit since one of the two started
        raise UnlikeError("a worker has other cod-ibm source than the sweep")
    try:
        job: Job = pickle.loads(pickled)
    except Exception as error:
        raise UnlikeError(f"a worker cannot load your functions ({error})") from None
    for (kind, name), found in _digests(job).items():
        if found != digests[kind, name]:
            raise UnlikeError(f"a worker finds other code or values behind the {kind} {name!r} than the sweep does")
    return job
