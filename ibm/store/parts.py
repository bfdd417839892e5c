"""The folder FILE.h5.parts, where finished blocks wait for the final file.

HDF5 promises nothing about a killed writer, so no HDF5 file is ever reopened for writing. Each block is a small zip
of arrays with checksums, written, synced and renamed. Each shard leaves a manifest of its settings.

A sweep that is extended before it is finished goes on in a subfolder, as a new *generation*. Earlier generations stay
as they are until the results file is complete.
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
from ibm.tools.disk import link_target, replacing, writing
from ibm.tools.errors import InputError, StorageError

MAX_SHARDS = 10_000

_MOST_NAMED = 20
_HASHED_END_BYTES = 1_000_000
_GENERATION_PREFIX = "extended-"


class Shard(NamedTuple):
    """One of `total` shares of a sweep's blocks, with `number` counted from 1. A whole sweep is shard 1/1."""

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

    def blocks_of(self, layout: Layout) -> list[Block]:
        """Return the blocks that this shard computes: every `total`-th one."""
        return layout.blocks[self.number - 1 :: self.total]


def name_shards(shards: Sequence[Shard]) -> str:
    """Name the shards for a message, as in "shard 2/3" or "shards 1/3, 2/3"."""
    more = f" and {len(shards) - _MOST_NAMED} more" if len(shards) > _MOST_NAMED else ""
    return f"shard{'s' * (len(shards) > 1)} {', '.join(map(str, shards[:_MOST_NAMED]))}{more}"


@dataclass(frozen=True)
class Manifest:
    """What a shard records in the parts folder about the sweep that it works on."""

    shard: Shard
    layout: Layout
    stamp: str
    """The digests of the settings and code, and the block sizes. Each part carries it, so sweeps cannot be mixed up."""
    origin: Origin
    replaces: str = ""
    """The `Parts.output_identity` of any file at the output, which stays there until the new one is complete."""
    afresh: bool = False
    """Whether the file at the output is to be overwritten rather than extended."""
    generation: int = 0
    """How many times the sweep has been extended while unfinished."""


def majority_manifest(manifests: Sequence[Manifest]) -> Manifest:
    """Return the first of the manifests that have the most common stamp."""
    counts = Counter(manifest.stamp for manifest in manifests)
    return max(manifests, key=lambda manifest: counts[manifest.stamp])


def _checksum(content: dict[str, Any]) -> int:
    return zlib.crc32(json.dumps(content).encode())


class Parts:
    """The parts folder of the results file `out`. The folder need not exist."""

    def __init__(self, out: Path) -> None:
        self.out = out
        beside_link, self.folder = (path.with_name(path.name + ".parts") for path in (out, link_target(out)))
        with contextlib.suppress(OSError):
            if any(beside_link.glob("shard-*.json")):  # format 1 kept the parts beside a link, not its target
                self.folder = beside_link

    def output_identity(self) -> str:
        """Return the size of the file at the output and a digest of its two ends, or "" if there is no file.

        This tells the file from another, and stays the same when its folder is copied.
        """
        if not self.out.exists():
            return ""
        size, ends = self.out.stat().st_size, hashlib.sha256()
        with contextlib.suppress(OSError), self.out.open("rb") as file:
            for start in (0, max(0, size - _HASHED_END_BYTES)):
                file.seek(start)
                ends.update(file.read(_HASHED_END_BYTES))
        return f"{size} {ends.hexdigest()[:16]}"

    def _generation_folder(self, generation: int) -> Path:
        return self.folder / f"{_GENERATION_PREFIX}{generation}" if generation else self.folder

    def _generations(self) -> list[int]:
        numbers = (path.name.removeprefix(_GENERATION_PREFIX) for path in self.folder.glob(f"{_GENERATION_PREFIX}*"))
        return [0, *sorted(int(number) for number in numbers if number.isdecimal())]

    def part(self, manifest: Manifest, block: Block) -> Part:
        path = self._generation_folder(manifest.generation) / f"block-{block.index:06d}.npz"
        return Part(path, f"{manifest.stamp} {block.index}")

    def _manifest_file(self, manifest: Manifest) -> Path:
        return self._generation_folder(manifest.generation) / f"{manifest.shard.stem}.json"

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
        """Return a generation's undamaged manifests. A damaged one loses no work, since parts carry their own stamp."""
        found, scenario_in = [], functools.cache(stored_scenario)
        for saved in filter(None, map(self._read_manifest, self._generation_folder(generation).glob("shard-*.json"))):
            layout = Layout.from_json(scenario_in(saved["scenario"]), saved["layout"])
            origin = Origin(saved["versions"], saved.get("plugins", []))
            replaces, afresh = saved.get("replaces", ""), saved.get("afresh", False)
            found.append(Manifest(Shard(*saved["shard"]), layout, saved["stamp"], origin, replaces, afresh, generation))
        return sorted(found, key=lambda manifest: manifest.shard)

    def manifests(self) -> list[Manifest]:
        """Return the manifests of the latest generation that has any."""
        return next(filter(None, map(self.manifests_of, reversed(self._generations()))), [])

    def replacement_manifests(self) -> list[Manifest]:
        """Return the manifests of an unfinished sweep that is to replace the file at the output."""
        manifests = [manifest for manifest in self.manifests() if manifest.replaces]
        identity = self.output_identity() if manifests else ""
        return [manifest for manifest in manifests if manifest.replaces == identity]

    def has_blocks(self) -> bool:
        return any(self.folder.rglob("block-*.npz"))

    def consistent_manifests(self) -> list[Manifest]:
        """Return the latest manifests. Raise an error if there are none, or if they belong to different sweeps."""
        manifests = self.manifests()
        if not manifests:
            if self.has_blocks():
                raise StorageError(f"{self.folder}: has lost its settings. Run the sweep again; it keeps the blocks.")
            raise InputError(f"{self.out}: there is no such file, and no unfinished sweep in {self.folder}")
        majority = majority_manifest(manifests)
        if mismatched := [manifest for manifest in manifests if manifest.stamp != majority.stamp]:
            what = differences(mismatched[0].layout.scenario, majority.layout.scenario)
            what = what or mismatched[0].origin.changes_since(majority.origin) or "the size of the blocks"
            raise StorageError(
                f"{self.out}: the shards do not match. Unlike shard {majority.shard}, in "
                f"{name_shards([manifest.shard for manifest in mismatched])}: {what}. "
                "Run each again with the same settings and --overwrite."
            )
        return manifests

    def load(self, manifest: Manifest, block: Block) -> BlockResult | None:
        return self.part(manifest, block).load(list(manifest.layout.variables))

    def missing(self, manifest: Manifest, blocks: Sequence[Block]) -> list[Block]:
        """Return those of `blocks` that have no valid part. Every part is read in full to check it."""
        return [block for block in blocks if self.load(manifest, block) is None]

    def remove(self, *patterns: str) -> None:
        """Delete the files that match any of the glob patterns, in every generation."""
        for generation in self._generations():
            for path in [path for pattern in patterns for path in self._generation_folder(generation).glob(pattern)]:
                path.unlink(missing_ok=True)

    def clear(self) -> None:
        """Delete the parts, drafts and manifests, and leave any other files.

        The latest manifests go last, so that whatever an interruption leaves can still be identified.
        """
        with writing(self.folder):
            self.remove("block-*.npz", "*.draft")
            self.remove("shard-*.json")
        for generation in self._generations()[1:]:
            with contextlib.suppress(OSError):
                self._generation_folder(generation).rmdir()
