"""The folder FILE.h5.parts, where finished blocks wait for the final file.

HDF5 promises nothing about a killed writer, so no HDF5 file is ever reopened for writing. Each block is a small zip
of arrays with checksums, written, synced and renamed. Each shard leaves a manifest of its settings.

A sweep that is extended before it is finished goes on in a subfolder, as a new generation, and the earlier ones stay
as they are until the file is whole.
"""

import contextlib
import functools
import hashlib
import json
import re
import zlib
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from ibm.scenario.loading.load import stored_scenario
from ibm.store.comparing import differences
from ibm.store.layout import Block, BlockResult, Layout
from ibm.store.part import Part
from ibm.store.provenance import FORMAT_VERSION, Origin, check_format
from ibm.tools.disk import replacing, target, writing
from ibm.tools.errors import InputError, StorageError

MAX_SHARDS = 10_000

_MOST_NAMED = 20
_END_BYTES = 1_000_000
_GENERATION = "extended-"


class Shard(NamedTuple):
    """Share `number` of `total`, counted from 1. A whole sweep is shard 1/1."""

    number: int = 1
    total: int = 1

    @classmethod
    def parse(cls, text: str) -> "Shard":
        match = re.fullmatch(r"\s*([0-9]{1,9})/([0-9]{1,9})\s*", text)
        if not match or not 1 <= int(match[1]) <= int(match[2]) <= MAX_SHARDS:
            raise InputError(f"--shard {text}: write I/N, with I from 1 to N and N at most {MAX_SHARDS:,}")
        return cls(int(match[1]), int(match[2]))

    def __str__(self) -> str:
        return f"{self.number}/{self.total}"

    @property
    def stem(self) -> str:
        return f"shard-{self.number}-of-{self.total}"

    def share(self, layout: Layout) -> list[Block]:
        return layout.blocks[self.number - 1 :: self.total]


def naming(shards: Sequence[Shard]) -> str:
    """Such as "shard 2/3" or "shards 1/3, 2/3"."""
    more = f" and {len(shards) - _MOST_NAMED} more" if len(shards) > _MOST_NAMED else ""
    return f"shard{'s' * (len(shards) > 1)} {', '.join(map(str, shards[:_MOST_NAMED]))}{more}"


@dataclass(frozen=True)
class Manifest:
    shard: Shard
    layout: Layout
    stamp: str
    """Marks this sweep's parts, so that another's are never taken for them."""
    origin: Origin
    replaces: str = ""
    """The identity of the file at the output, which stays there until the new one is whole."""
    afresh: bool = False
    """Whether that file is to be overwritten, and not extended."""
    generation: int = 0


def usual(manifests: Sequence[Manifest]) -> Manifest:
    """The first of those with the commonest stamp."""
    counts = Counter(manifest.stamp for manifest in manifests)
    return max(manifests, key=lambda manifest: counts[manifest.stamp])


def _checksum(content: dict[str, Any]) -> int:
    return zlib.crc32(json.dumps(content).encode())


class Parts:
    def __init__(self, out: Path) -> None:
        self.out = out
        beside_link, self.folder = (path.with_name(path.name + ".parts") for path in (out, target(out)))
        with contextlib.suppress(OSError):
            if any(beside_link.glob("shard-*.json")):  # where format 1 kept them
                self.folder = beside_link

    def identity(self) -> str:
        """Tells the file at the output from another, even in a copy of its folder. Empty if there is none."""
        if not self.out.exists():
            return ""
        size, ends = self.out.stat().st_size, hashlib.sha256()
        with contextlib.suppress(OSError), self.out.open("rb") as file:
            for start in (0, max(0, size - _END_BYTES)):
                file.seek(start)
                ends.update(file.read(_END_BYTES))
        return f"{size} {ends.hexdigest()[:16]}"

    def _home(self, generation: int) -> Path:
        return self.folder / f"{_GENERATION}{generation}" if generation else self.folder

    def _generations(self) -> list[int]:
        numbers = (path.name.removeprefix(_GENERATION) for path in self.folder.glob(f"{_GENERATION}*"))
        return [0, *sorted(int(number) for number in numbers if number.isdecimal())]

    def part(self, manifest: Manifest, block: Block) -> Part:
        return Part(self._home(manifest.generation) / f"block-{block.index:06d}.npz", f"{manifest.stamp} {block.index}")

    def _manifest_file(self, manifest: Manifest) -> Path:
        return self._home(manifest.generation) / f"{manifest.shard.stem}.json"

    def write_manifest(self, manifest: Manifest) -> None:
        content = {
            "format_version": FORMAT_VERSION,
            **{name: getattr(manifest, name) for name in ("shard", "stamp", "replaces", "afresh")},
            **manifest.origin._asdict(),
            "layout": manifest.layout.to_json(),
            "scenario": manifest.layout.scenario.to_toml(),
        }
        with replacing(self._manifest_file(manifest)) as draft:
            draft.parent.mkdir(exist_ok=True)
            draft.write_text(json.dumps(content | {"checksum": _checksum(content)}), "utf-8")

    def drop_manifest(self, manifest: Manifest) -> None:
        self._manifest_file(manifest).unlink(missing_ok=True)

    def _read_manifest(self, path: Path) -> dict[str, Any] | None:
        try:
            saved = json.loads(path.read_text("utf-8"))
            check_format(self.folder, saved["format_version"])
            return saved if saved.pop("checksum") == _checksum(saved) else None
        except PermissionError:
            raise StorageError(f"{path}: you may not read it") from None
        except (OSError, ValueError, KeyError, TypeError):
            return None

    def manifests_of(self, generation: int) -> list[Manifest]:
        """The manifests that are whole. Parts carry their own stamp, so a damaged manifest costs nothing."""
        found, scenario_in = [], functools.cache(stored_scenario)
        for saved in filter(None, map(self._read_manifest, self._home(generation).glob("shard-*.json"))):
            layout = Layout.from_json(scenario_in(saved["scenario"]), saved["layout"])
            origin = Origin(saved["versions"], saved.get("plugins", []))
            aim = saved.get("replaces", ""), saved.get("afresh", False), generation
            found.append(Manifest(Shard(*saved["shard"]), layout, saved["stamp"], origin, *aim))
        return sorted(found, key=lambda manifest: manifest.shard)

    def manifests(self) -> list[Manifest]:
        """Those of the latest generation that has any."""
        return next(filter(None, map(self.manifests_of, reversed(self._generations()))), [])

    def successors(self) -> list[Manifest]:
        """The manifests of a sweep that is to replace the file now at the output."""
        manifests = [manifest for manifest in self.manifests() if manifest.replaces]
        identity = self.identity() if manifests else ""
        return [manifest for manifest in manifests if manifest.replaces == identity]

    def has_blocks(self) -> bool:
        return any(self.folder.rglob("block-*.npz"))

    def agreed(self) -> list[Manifest]:
        """The manifests, of which there is at least one, if they all belong to one sweep."""
        manifests = self.manifests()
        if not manifests:
            if self.has_blocks():
                raise StorageError(f"{self.folder}: has lost its settings. Run the sweep again; it keeps the blocks.")
            raise InputError(f"{self.out}: there is no such file, and no unfinished sweep in {self.folder}")
        norm = usual(manifests)
        if odd := [manifest for manifest in manifests if manifest.stamp != norm.stamp]:
            what = differences(odd[0].layout.scenario, norm.layout.scenario)
            what = what or odd[0].origin.changes_since(norm.origin) or "the size of the blocks"
            raise StorageError(
                f"{self.out}: the shards do not match. Unlike shard {norm.shard}, in "
                f"{naming([manifest.shard for manifest in odd])}: {what}. Run each again with the same settings and "
                "--overwrite."
            )
        return manifests

    def load(self, manifest: Manifest, block: Block) -> BlockResult | None:
        return self.part(manifest, block).load(list(manifest.layout.variables))

    def missing(self, manifest: Manifest, blocks: Sequence[Block]) -> list[Block]:
        return [block for block in blocks if self.load(manifest, block) is None]

    def remove(self, *patterns: str) -> None:
        for generation in self._generations():
            for path in [path for pattern in patterns for path in self._home(generation).glob(pattern)]:
                path.unlink(missing_ok=True)

    def clear(self) -> None:
        """Remove the work, and the latest manifests last, since they say whose it is. Files that are not ours stay."""
        with writing(self.folder):
            self.remove("block-*.npz", "*.draft")
            self.remove("shard-*.json")
        for generation in self._generations()[1:]:
            with contextlib.suppress(OSError):
                self._home(generation).rmdir()
