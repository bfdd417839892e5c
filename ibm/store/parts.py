"""The folder FILE.h5.parts, where finished blocks wait for the final file.

HDF5 promises nothing about a killed writer, so no HDF5 file is ever reopened for writing. Each block is a small zip
of arrays with checksums, written, synced and renamed. Each shard leaves a manifest of its settings.
"""

import functools
import json
import math
import re
import zipfile
import zlib
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ibm.scenario.load import stored_scenario
from ibm.store.layout import Block, BlockResult, Layout
from ibm.store.provenance import FORMAT_VERSION, check_format, differences
from ibm.tools.disk import replacing
from ibm.tools.errors import InputError, StorageError

MAX_SHARDS = 10_000

_MOST_NAMED = 20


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
    versions: dict[str, str]


def usual(manifests: Sequence[Manifest]) -> Manifest:
    """The first of those with the commonest stamp."""
    counts = Counter(manifest.stamp for manifest in manifests)
    return max(manifests, key=lambda manifest: counts[manifest.stamp])


def _checksum(content: dict[str, Any]) -> int:
    return zlib.crc32(json.dumps(content).encode())


class Parts:
    def __init__(self, out: Path) -> None:
        self.out = out
        self.folder = out.with_name(out.name + ".parts")

    def _file(self, block: Block) -> Path:
        return self.folder / f"block-{block.index:06d}.npz"

    def write_manifest(self, manifest: Manifest) -> None:
        content = {
            "format_version": FORMAT_VERSION,
            "shard": manifest.shard,
            "stamp": manifest.stamp,
            "versions": manifest.versions,
            "layout": manifest.layout.to_json(),
            "scenario": manifest.layout.scenario.to_toml(),
        }
        with replacing(self.folder / f"{manifest.shard.stem}.json") as draft:
            draft.write_text(json.dumps(content | {"checksum": _checksum(content)}), "utf-8")

    def _read_manifest(self, path: Path) -> dict[str, Any] | None:
        try:
            saved = json.loads(path.read_text("utf-8"))
            check_format(self.folder, saved["format_version"])
            return saved if saved.pop("checksum") == _checksum(saved) else None
        except PermissionError:
            raise StorageError(f"{path}: you may not read it") from None
        except (OSError, ValueError, KeyError, TypeError):
            return None

    def manifests(self) -> list[Manifest]:
        """The manifests that are whole. Parts carry their own stamp, so a damaged manifest costs nothing."""
        found, scenario_in = [], functools.cache(stored_scenario)
        for saved in filter(None, map(self._read_manifest, self.folder.glob("shard-*.json"))):
            layout = Layout.from_json(scenario_in(saved["scenario"]), saved["layout"])
            found.append(Manifest(Shard(*saved["shard"]), layout, saved["stamp"], saved["versions"]))
        return sorted(found, key=lambda manifest: manifest.shard)

    def agreed(self) -> list[Manifest]:
        """The manifests, of which there is at least one, if they all belong to one sweep."""
        manifests = self.manifests()
        if not manifests:
            if any(self.folder.glob("block-*.npz")):
                raise StorageError(f"{self.folder}: has lost its settings. Run the sweep again; it keeps the blocks.")
            raise InputError(f"{self.out}: there is no such file, and no unfinished sweep in {self.folder}")
        norm = usual(manifests)
        if odd := [manifest for manifest in manifests if manifest.stamp != norm.stamp]:
            what = differences(odd[0].layout.scenario, norm.layout.scenario) or "the size of the blocks"
            raise StorageError(
                f"{self.out}: the shards do not match. Unlike shard {norm.shard}, in "
                f"{naming([manifest.shard for manifest in odd])}: {what}. Run each again with the same settings and "
                "--overwrite."
            )
        return manifests

    def save(self, stamp: str, block: Block, result: BlockResult) -> None:
        with replacing(self._file(block)) as draft, draft.open("wb") as file:
            shapes = [{name: values.shape for name, values in span.items()} for span in vars(result).values()]
            flat = np.concatenate([values for span in vars(result).values() for values in span.values()], axis=None)
            np.savez(file, stamp=f"{stamp} {block.index}", shapes=json.dumps(shapes).encode(), values=flat)

    def has(self, block: Block) -> bool:
        return self._file(block).exists()

    def load(self, manifest: Manifest, block: Block) -> BlockResult | None:
        """The block's result, or None if its part is missing, damaged or another sweep's."""
        try:
            with self._file(block).open("rb") as file, np.load(file) as part:
                return _result(part, manifest.layout) if _whole(part, manifest.stamp, block) else None
        except PermissionError:
            raise StorageError(f"{self._file(block)}: you may not read it") from None
        except Exception:  # a damaged zip or array header can raise nearly anything
            return None

    def missing(self, manifest: Manifest, blocks: Sequence[Block]) -> list[Block]:
        return [block for block in blocks if self.load(manifest, block) is None]

    def drop(self, block: Block) -> None:
        self._file(block).unlink(missing_ok=True)

    def remove(self, *patterns: str) -> None:
        for pattern in patterns:
            for path in self.folder.glob(pattern):
                path.unlink(missing_ok=True)

    def clear(self) -> None:
        """Remove the work. Files that are not ours stay."""
        self.remove("block-*.npz", "*.draft", "shard-*.json")


def _result(part: np.lib.npyio.NpzFile, layout: Layout) -> BlockResult:
    if "series" in part:  # format 1 stacks the variables
        stacks = part["series"], part["history"]
        return BlockResult(*(dict(zip(layout.variables, stack, strict=True)) if stack.size else {} for stack in stacks))
    shapes = json.loads(part["shapes"].item())
    ends = np.cumsum([math.prod(shape) for span in shapes for shape in span.values()])
    pieces = iter(np.split(part["values"], ends))
    return BlockResult(*({name: next(pieces).reshape(shape) for name, shape in span.items()} for span in shapes))


def _whole(part: np.lib.npyio.NpzFile, stamp: str, block: Block) -> bool:
    """Whether the part is this block's and its checksums hold, headers included."""
    archive: zipfile.ZipFile | None = part.zip
    return archive is not None and archive.testzip() is None and str(part["stamp"]) == f"{stamp} {block.index}"
