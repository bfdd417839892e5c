"""Sending a job to another process, and checking that the other process has exactly the same code as this one."""

import contextlib
import functools
import pickle
import sys
from types import ModuleType

import cloudpickle

from ibm.store.code_digest import model_code_digest
from ibm.sweep.job import Job
from ibm.tools.compiling.digest import digest, walked
from ibm.tools.compiling.packages import package_of
from ibm.tools.errors import RunError


class CodeMismatchError(RunError):
    """A worker cannot be given the code that the sweep has."""


def _plugin_digests(job: Job) -> dict[tuple[str, str], str]:
    return {key: digest(plugin.function, library_objects=False) for key, plugin in job.plugins.items()}


def _users_modules(job: Job) -> list[ModuleType]:
    """Return the user's modules that the job's functions reach, unless already set to be pickled by value."""
    names: set[str] = set()
    for plugin in job.plugins.values():
        names |= walked(plugin.function, library_objects=False).modules - cloudpickle.list_registry_pickle_by_value()
    return [sys.modules[name] for name in names if name in sys.modules and package_of(sys.modules[name]) != "ibm"]


def _pickled(job: Job) -> bytes:
    """Pickle the job with the user's modules by value if possible, and otherwise by name.

    A function that is pickled by name is imported again in the worker, where its globals may have other values.
    """
    with contextlib.suppress(Exception), contextlib.ExitStack() as stack:  # pickling can raise anything
        for module in _users_modules(job):
            cloudpickle.register_pickle_by_value(module)
            stack.callback(cloudpickle.unregister_pickle_by_value, module)
        return bytes(cloudpickle.dumps(job))
    try:
        return bytes(cloudpickle.dumps(job))
    except Exception as error:
        raise CodeMismatchError(f"your functions cannot be sent to a worker ({error})") from None


def pack_job(job: Job) -> bytes:
    """Pickle the job together with the digests of the code that must compute it."""
    return pickle.dumps((job.model, model_code_digest(job.model), _plugin_digests(job), _pickled(job)))


@functools.lru_cache(maxsize=2)
def unpack_job(packed_job: bytes) -> Job:
    """Unpickle a job, and raise `CodeMismatchError` unless this process has the code that the sender had."""
    model, source, digests, pickled = pickle.loads(packed_job)
    if source != model_code_digest(model):  # another release, a patch, or an edit since one of the two started
        raise CodeMismatchError("a worker has other cod-ibm source than the sweep")
    try:
        job: Job = pickle.loads(pickled)
    except Exception as error:
        raise CodeMismatchError(f"a worker cannot load your functions ({error})") from None
    for (kind, name), found in _plugin_digests(job).items():
        if found != digests[kind, name]:
            raise CodeMismatchError(
                f"a worker finds other code or values behind the {kind} {name!r} than the sweep does"
            )
    return job
