"""Recorded blocks through the engine: into a scratch ledger, or into the ship's."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Iterable, Iterator, Sequence

from hullwatch.clock import SetClock
from hullwatch.commands.command import ReadStatus
from hullwatch.commands.record import EndImport, ImportBlocks
from hullwatch.counting.conditions import Timeline
from hullwatch.service.engine import Engine
from hullwatch.service.requests import open_requests
from hullwatch.settings.ship import Ship
from hullwatch.status.document import StatusDocument
from hullwatch.store import database
from hullwatch.store.ledger import Ledger
from hullwatch_drivers.messages import Block, ConditionReport, InputError

_BATCH_READINGS = 2_000_000
_BATCH_BLOCKS = 1000
# A scratch ledger is committed to only so that little waits in memory.
_SCRATCH_COMMIT_READINGS = 32_000_000
_REVIEW_S = 10.0
# Only the last assessment is shown.
_REASSESS_S = 3600.0

Item = tuple[Block, Sequence[ConditionReport] | None]


def _with_reports(
    blocks: Iterable[Block], reports: Sequence[ConditionReport] | None
) -> Iterator[Item]:
    """Each block's own, and those of the gap before it."""
    timeline, reached_s = Timeline(reports or ()), math.inf
    for block in blocks:
        own = timeline.bearing_on(min(block.t0_s, reached_s), block.end_s)
        yield block, None if reports is None else own
        reached_s = block.end_s


def _batches(items: Iterable[Item]) -> Iterator[list[Item]]:
    batch, readings = [], 0
    for item in items:
        batch.append(item)
        readings += item[0].values.size
        if readings >= _BATCH_READINGS or len(batch) >= _BATCH_BLOCKS:
            yield batch
            batch, readings = [], 0
    yield batch


def replay(
    ship: Ship, blocks: Iterable[Block], reports: Sequence[ConditionReport] | None
) -> StatusDocument:
    """The status document of these blocks alone."""
    clock = SetClock()
    with contextlib.closing(database.scratch()) as connection:
        engine = Engine(ship, Ledger(connection), "replay", clock)
        reviewed_s, readings = 0.0, 0
        for count, (block, own) in enumerate(_with_reports(blocks, reports or ()), 1):
            clock.set(block.end_s)
            engine.corrector.note_file_block(block, own)
            engine.put_file(block, own)
            if abs(block.end_s - reviewed_s) >= _REVIEW_S:
                reviewed_s = block.end_s
                engine.review(_REASSESS_S)
            readings += block.values.size
            if readings >= _SCRATCH_COMMIT_READINGS or count % _BATCH_BLOCKS == 0:
                readings = 0
                engine.commit()
        engine.end_files()
        engine.review(0.0)
        return engine.status()


def record(
    ship: Ship,
    blocks: Iterable[Block],
    reports: Sequence[ConditionReport] | None,
    *,
    origin: str,
    author: str,
) -> StatusDocument:
    """Add the blocks to the ship's ledger, and return its status with `imported_samples`."""
    added, failure = 0, None
    with open_requests(ship) as request:
        try:
            for at, items in enumerate(_batches(_with_reports(blocks, reports))):
                added += request(ImportBlocks(items, is_first=at == 0))
        except InputError as error:
            failure = error
        added = request(EndImport(origin, added, is_whole=failure is None, author=author))
        status = request(ReadStatus())
    if failure:
        kept = f"\nThe {added} samples before that are recorded, and will not count twice." * bool(
            added
        )
        raise InputError(f"{failure}{kept}") from failure
    return status | {"imported_samples": added}
