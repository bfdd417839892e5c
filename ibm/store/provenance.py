"""What a results file says about where it came from, and how two sweeps' origins are compared."""

import base64
import contextlib
import functools
import json
import os
import platform
import re
import zlib
from collections.abc import Iterable, Iterator
from importlib import metadata
from pathlib import Path
from typing import NamedTuple

from ibm.scenario import Scenario
from ibm.scenario.loading.grid import corners
from ibm.scenario.loading.load import stored_scenario
from ibm.store.code_digest import model_code_digest
from ibm.store.layout import Layout
from ibm.tools.compiling.digest import digest, walked
from ibm.tools.compiling.packages import TRUSTED_LIBRARIES
from ibm.tools.errors import StorageError
from ibm.tools.plugins import Plugins, snapshot
from ibm.tools.version import __version__

GENERATOR = "cod-ibm"
FORMAT_VERSION = 3
SOURCE = "source"
"""The key of the model's code digest in `Origin.versions`."""
SEALED = "sealed"
"""The file attribute that holds the result of `encode_description`."""

_LIBRARIES = (*TRUSTED_LIBRARIES, "h5py", "h5netcdf")
_AND = " and "


def _processor() -> str:
    """Return the processor's make and the name of the target that Numba compiles for."""
    from llvmlite import binding

    make = platform.machine()
    with contextlib.suppress(OSError), Path("/proc/cpuinfo").open(encoding="utf-8", errors="replace") as lines:
        make = next((line.partition(":")[2].strip() for line in lines if line.startswith("model name")), make)
    return re.sub(r"\s+(and )?", " ", f"{make} ({os.environ.get('NUMBA_CPU_NAME') or binding.get_host_cpu_name()})")


@functools.cache
def versions() -> dict[str, str]:
    """Return the software versions and the processor, on which the last bits of a result may depend."""
    system = {"python": platform.python_version(), "machine": platform.machine(), "processor": _processor()}
    return {GENERATOR: __version__} | system | {name: metadata.version(name) for name in _LIBRARIES}


def plugins_of(scenario: Scenario) -> Plugins:
    """Return a snapshot of the user's rules and processes that any world of the scenario names."""
    wanted = []
    for world in corners(scenario.model_copy(update={"grid": {}})):
        processes = vars(world.processes) if hasattr(world, "processes") else {}
        wanted += [("rule", world.rule.kind), *(pair for pair in processes.items() if isinstance(pair[1], str))]
    return snapshot(wanted)


def unverifiable(plugins: Plugins) -> Iterator[str]:
    """Yield a warning for each function of the user's that holds an object whose contents no digest can see."""
    for (kind, name), plugin in plugins.items():
        if opaque := sorted(walked(plugin.function).opaque):
            yield (
                f"The {kind} {name!r} uses an object that cannot be checked for changes ({', '.join(opaque)}). So it "
                "counts as changed in every new process: resuming, extending or adding a shard needs --mix."
            )


class Origin(NamedTuple):
    """The software, machine and code that computed some results. The names of the fields are keys in manifests."""

    versions: dict[str, str]
    """What `versions()` returns, and the code digest. If the work had several origins, a value reads "2.1 and 2.2"."""
    plugins: list[dict[str, str]]
    """The kind, name, digest and source of each function of the user's."""

    @classmethod
    def of(cls, scenario: Scenario, plugins: Plugins) -> "Origin":
        """Return the origin of results that this process would compute with these functions of the user's."""
        functions = [
            {"kind": kind, "name": name, "digest": digest(plugin.function), "source": plugin.source}
            for (kind, name), plugin in plugins.items()
        ]
        return cls(versions() | {SOURCE: model_code_digest(scenario.model)}, functions)

    @property
    def code_digests(self) -> dict[str, set[str]]:
        """The digests of the model's code and of each user function, keyed by the words that messages use for it."""
        found = {"the model's source": set(self.versions.get(SOURCE, "").split(_AND))}
        for plugin in self.plugins:
            found.setdefault(f"the {plugin['kind']} {plugin['name']!r}", set()).add(plugin["digest"])
        return found

    def changes_since(self, earlier: "Origin") -> str:
        """Name in words the code that has a digest unknown to `earlier`, or return "" if none has.

        A function that only one of the two origins has does not count as a change.
        """
        before = earlier.code_digests
        return _AND.join(
            name for name, digests in self.code_digests.items() if not digests <= before.get(name, digests)
        )

    def cautions(self) -> Iterator[str]:
        """Yield a warning if the results mix versions of the code, and one if they mix libraries or machines."""
        if edited := [name for name, digests in self.code_digests.items() if len(digests) > 1]:
            yield (
                f"The results mix blocks from different versions of {_AND.join(edited)}. Unless the change left the "
                "numbers as they were, sweep again with --overwrite."
            )
        if mixed := [f"{name} {used}" for name, used in self.versions.items() if _AND in used and name != SOURCE]:
            yield f"The results mix blocks from different versions ({'; '.join(mixed)}), whose last bits may differ."


def merge_origins(contributors: Iterable[Origin]) -> Origin:
    """Return one origin that lists every version and every user function of the contributors."""
    seen, functions = dict[str, set[str]](), dict[tuple[str, ...], dict[str, str]]()
    for origin in contributors:
        for name, version in origin.versions.items():
            seen.setdefault(name, set()).update(version.split(_AND))
        functions |= {(plugin["kind"], plugin["name"], plugin["digest"]): plugin for plugin in origin.plugins}
    return Origin({name: _AND.join(sorted(found)) for name, found in seen.items()}, list(functions.values()))


def encode_description(layout: Layout, origin: Origin) -> bytes:
    """Encode a file's scenario, layout and origin as compressed JSON in base 64. zlib's checksum reveals damage."""
    return base64.b64encode(zlib.compress(json.dumps([layout.scenario.to_toml(), layout.to_json(), origin]).encode()))


def decode_description(text: bytes | str) -> tuple[Layout, Origin]:
    """Reverse `encode_description`. Damaged text raises an error."""
    scenario, layout, origin = json.loads(zlib.decompress(base64.b64decode(text)))
    return Layout.from_json(stored_scenario(scenario), layout), Origin(*origin)


def check_format(path: Path, version: int) -> None:
    """Refuse a file or parts folder whose format is newer than this release reads."""
    if version > FORMAT_VERSION:
        raise StorageError(
            f"{path}: has format version {version}, newer than the {FORMAT_VERSION} that cod-ibm reads. Upgrade it."
        )
