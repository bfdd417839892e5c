"""Merging finished parts into the results file. The caller must hold the lock on the whole sweep."""

import logging
from collections.abc import Iterator, Sequence

from ibm.store.hdf5.writer import write_results
from ibm.store.layout import Block, BlockResult
from ibm.store.parts import Manifest, Parts, Shard, name_shards
from ibm.store.provenance import merge_origins
from ibm.tools.disk import link_target
from ibm.tools.errors import StorageError

log = logging.getLogger(__name__)


def _require_complete(parts: Parts, manifests: Sequence[Manifest]) -> None:
    """Refuse a sweep that lacks a block, and name the shards to run."""
    blocks = manifests[0].layout.blocks
    missing = parts.missing(manifests[0], blocks)
    if not missing:
        return
    progress = f"{len(blocks) - len(missing)} of {len(blocks)} blocks are finished"
    *fewer, total = sorted({manifest.shard.total for manifest in manifests})
    if total == 1:
        raise StorageError(f"{parts.out}: only {progress}. Run the sweep again to carry on.")
    lacking = sorted({Shard(block.index % total + 1, total) for block in missing})
    mixed = f" The counts of {name_shards([manifest.shard for manifest in manifests])} do not match." if fewer else ""
    raise StorageError(
        f"{parts.out}: {name_shards(lacking)}: missing, unfinished or damaged; {progress}.{mixed} "
        "Run each again with its --shard, then merge."
    )


def _results(parts: Parts, manifests: Sequence[Manifest]) -> Iterator[tuple[Block, BlockResult]]:
    """Yield every block with its saved result. At the end, refuse to replace a file that appeared during the sweep."""
    for block in manifests[0].layout.blocks:
        if (result := parts.load(manifests[0], block)) is None:
            _require_complete(parts, manifests)
            raise StorageError(
                f"{parts.out}: block {block.index} changed while it was read. Run the same command again."
            )
        yield block, result
    if parts.output_identity() not in ("", *(manifest.replaces for manifest in manifests)):
        raise StorageError(f"{parts.out}: appeared while the sweep ran. Move it away and run the same command again.")


def merge_parts(parts: Parts, manifests: Sequence[Manifest]) -> None:
    """Write the results file from the shards of one sweep, and only then remove the parts."""
    layout, origin = manifests[0].layout, merge_origins(manifest.origin for manifest in manifests)
    if not all(parts.part(manifests[0], block).path.exists() for block in layout.blocks):
        _require_complete(parts, manifests)
    scratch = parts.folder if parts.folder.parent == link_target(parts.out).parent else None
    write_results(parts.out, layout, origin.versions, _results(parts, manifests), scratch, plugins=origin.plugins)
    parts.clear()
    log.info("Wrote %s", parts.out)
    for caution in origin.cautions():
        log.warning("%s", caution)
