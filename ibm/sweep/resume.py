"""What a sweep does about earlier work at its output: leave it, carry on from it, extend it, replace it or refuse."""

import dataclasses
import logging
from pathlib import Path
from typing import NamedTuple

from ibm.scenario import Scenario
from ibm.store.comparing import differences, fingerprint
from ibm.store.layout import Block, Layout
from ibm.store.parts import Manifest, Parts, Shard, majority_manifest
from ibm.store.provenance import Origin, merge_origins, plugins_of
from ibm.store.reader import FinishedResults
from ibm.sweep.locks import ShardLock
from ibm.tools.compiling.bytecode import hashed
from ibm.tools.errors import InputError, StorageError

log = logging.getLogger(__name__)


class ResumeFlags(NamedTuple):
    """The options of `run_sweep` that say what to do with earlier work."""

    overwrite: bool = False
    extend: bool = False
    mix: bool = False


def _require_same_settings(place: Path, there: Scenario, here: Scenario, flags: ResumeFlags) -> None:
    """Refuse earlier work at `place` whose settings (`there`) differ from the sweep's, beyond what --extend allows."""
    if what := differences(there, here, extending=flags.extend):
        if flags.extend:
            advice = "--extend can only add replicates, worlds and values on the axes. Choose another --out."
        elif differences(there, here, extending=True):
            advice = "Choose another --out, or add --overwrite."
        else:
            advice = "Add --extend to compute only what is new, or --overwrite, or choose another --out."
        raise InputError(f"{place}: was made with other settings: {what}. {advice}")


def _require_same_code(out: Path, there: Origin, here: Origin, flags: ResumeFlags) -> None:
    """Refuse earlier work whose code (`there`) differs from the sweep's, unless --mix is given."""
    if (what := here.changes_since(there)) and not flags.mix:
        raise InputError(
            f"{out}: was made before a change to {what}, or by another release of cod-ibm or Python. Add --overwrite "
            "to compute it again, or choose another --out. If the numbers cannot differ, --mix keeps the work."
        )


def is_finished(parts: Parts, scenario: Scenario, flags: ResumeFlags) -> bool:
    """Return whether the output holds this sweep's results already. Raise an error if it may not be replaced."""
    out = parts.out
    if flags.overwrite or not out.exists():
        return False
    if any(not differences(m.layout.scenario, scenario, extending=flags.extend) for m in parts.replacement_manifests()):
        return False
    try:
        with FinishedResults(out) as file:
            there, origin, is_format_1 = file.layout.scenario, file.origin, file.format_version == 1
    except StorageError as error:
        reason = str(error).rstrip(".")
        raise StorageError(f"{reason}. It was left alone: choose another --out, or add --overwrite.") from None
    _require_same_settings(out, there, scenario, flags)
    now, same = Origin.of(scenario, plugins_of(scenario)), not differences(there, scenario)
    if not (same and is_format_1):  # format 1 has no digests, and scripts that use it must keep working
        _require_same_code(out, origin, now, flags)
    if not same:
        return False
    log.info("%s is finished already.", out)
    if is_format_1:
        log.warning(
            "It was made by an earlier release, and nothing was computed now. It has no records by age or length, and "
            "shows no correction to the model or edit to a rule made since. Add --overwrite to compute it again."
        )
    elif what := now.changes_since(origin):
        log.warning("It was made before a change to %s, and nothing was computed now.", what)
    for caution in origin.cautions():
        log.warning("%s", caution)
    return True


def _first_manifest(shard: Shard, layout: Layout, origin: Origin, generation: int = 0) -> Manifest:
    """Return the manifest that starts a sweep or a new generation, with a new stamp."""
    code = hashed(sorted((name, sorted(digests)) for name, digests in origin.code_digests.items()))[:12]
    stamp = f"{fingerprint(layout.scenario)} {code} {layout.block_cells} {layout.block_replicates}"
    return Manifest(shard, layout, f"{stamp} {layout.current_replicates}", origin, generation=generation)


def _joining_manifest(majority: Manifest, shard: Shard, layout: Layout, origin: Origin) -> Manifest:
    """Return the manifest of a shard that joins the sweep of `majority`, keeping that sweep's stamp and block sizes."""
    kept = dataclasses.replace(majority.layout, scenario=layout.scenario)
    return Manifest(shard, kept, majority.stamp, origin, generation=majority.generation)


def _overwriting_manifest(
    parts: Parts, shard_lock: ShardLock, shard: Shard, layout: Layout, origin: Origin
) -> Manifest:
    """Delete the work that --overwrite discards, and return the shard's manifest.

    Other shards of the very same sweep keep their work, so that every job of an array can pass --overwrite.
    """
    earlier = parts.manifests() if shard.total > 1 else []
    same_sweep = [
        manifest
        for manifest in earlier
        if not differences(manifest.layout.scenario, layout.scenario)
        and manifest.origin.code_digests == origin.code_digests
        and not manifest.generation
        and (manifest.afresh or not manifest.replaces)
    ]
    if not same_sweep:
        shard_lock.require_alone()
        parts.clear()
        return _first_manifest(shard, layout, origin)
    manifest = _joining_manifest(majority_manifest(same_sweep), shard, layout, origin)
    for other in earlier:
        if other.stamp != manifest.stamp:
            parts.drop_manifest(other)
    for block in shard.blocks_of(manifest.layout):
        parts.part(manifest, block).path.unlink(missing_ok=True)
    return manifest


def _resuming_manifest(
    parts: Parts,
    shard_lock: ShardLock,
    shard: Shard,
    layout: Layout,
    origin: Origin,
    flags: ResumeFlags,
    extends_file: bool,
) -> Manifest:
    """Check that earlier work may be kept, and return the shard's manifest.

    The shard joins an unfinished sweep with the same settings. If it extends one, it starts a new generation.
    `extends_file` says that the sweep also builds on the finished file at the output.
    """
    earlier = parts.manifests()
    for there in {manifest.stamp: manifest.layout.scenario for manifest in earlier}.values():
        _require_same_settings(parts.folder if parts.out.exists() else parts.out, there, layout.scenario, flags)
    majority = majority_manifest(earlier) if earlier else None
    earlier_origins = [manifest.origin for manifest in earlier if majority and manifest.stamp == majority.stamp]
    # Other code that saved no block, such as a rule that failed at once, leaves no work to protect.
    if majority and origin.changes_since(merge_origins(earlier_origins)) and not parts.has_blocks():
        shard_lock.require_alone()
        parts.clear()
        majority, earlier_origins = None, []
    if extends_file:
        with FinishedResults(parts.out) as file:
            earlier_origins.append(file.origin)
    if earlier_origins:
        _require_same_code(parts.out, merge_origins(earlier_origins), origin, flags)
    merged = merge_origins([origin, *earlier_origins])
    for caution in merged.cautions():
        log.warning("%s", caution)
    if majority and not differences(majority.layout.scenario, layout.scenario):
        return _joining_manifest(majority, shard, layout, merged)
    if majority:
        shard_lock.require_alone()
    return _first_manifest(shard, layout, merged, majority.generation + 1 if majority else 0)


def register_shard(
    parts: Parts, shard_lock: ShardLock, shard: Shard, layout: Layout, origin: Origin, flags: ResumeFlags
) -> Manifest:
    """Join the unfinished sweep in `parts` or start a new one, and write and return the shard's manifest.

    The caller must be within `shard_lock.acquire_for_setup()`, and have found `is_finished` false.
    """
    replaces = parts.output_identity()
    afresh = flags.overwrite or any(manifest.afresh for manifest in parts.replacement_manifests())
    if flags.overwrite:
        manifest = _overwriting_manifest(parts, shard_lock, shard, layout, origin)
    else:
        manifest = _resuming_manifest(parts, shard_lock, shard, layout, origin, flags, bool(replaces) and not afresh)
    if shard.total == 1:
        parts.remove("*.draft")
    parts.write_manifest(manifest := dataclasses.replace(manifest, replaces=replaces, afresh=afresh))
    return manifest


def remaining_blocks(parts: Parts, manifest: Manifest) -> list[Block]:
    """Return the shard's blocks whose parts are missing or damaged, and log what was found."""
    blocks = manifest.shard.blocks_of(manifest.layout)
    missing = parts.missing(manifest, blocks)
    if damaged := sum(parts.part(manifest, block).path.exists() for block in missing):
        log.warning("Recomputing %d damaged part%s.", damaged, "s" * (damaged > 1))
    if len(missing) < len(blocks):
        log.info("Carrying on: %d of %d blocks are finished.", len(blocks) - len(missing), len(blocks))
    return missing
