"""A sample's way, from top to bottom.

`channels` finds the gauges in a block, and `senders` takes each from one logger. `duplicates` drops
what was counted before, `sequencer` restores the order, and `joining` brings together gauges that
are summed. `batching` makes one chunk of many small ones, and `conditions` cuts where the condition
changes. `cycles` calibrates, screens, filters and counts, and books the result to the record. The
observers then get it as a `Stretch`. Samples that must wait anywhere are first put through
`limit_scan`, and shown to the alarms at once if they may be high.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from functools import partial
from typing import Any, get_args

from hullwatch.clock import Clock
from hullwatch.counting.batching import Batcher
from hullwatch.counting.channels import ChannelMap
from hullwatch.counting.conditions import Classifier, Reports, Timeline
from hullwatch.counting.cycles import CycleCount
from hullwatch.counting.duplicates import Duplicates
from hullwatch.counting.joining.groups import summed_gauges
from hullwatch.counting.joining.joiner import Joiner
from hullwatch.counting.joining.queues import Piece
from hullwatch.counting.lead_in import LeadIns
from hullwatch.counting.limit_scan import LimitScan
from hullwatch.counting.samples import Chunk, Lane, Stretch
from hullwatch.counting.senders.roll import Senders
from hullwatch.counting.sequencer import WAIT_S, Sequencer
from hullwatch.record.record import Record
from hullwatch.seaway.conditions import Condition, Seaway, seaway_at
from hullwatch.settings.ship import Ship
from hullwatch_drivers.messages import ConditionReport

_MOST_CUTS = 1000


class Pipeline:
    def __init__(
        self,
        ship: Ship,
        record: Record,
        duplicates: Duplicates,
        reports: Reports,
        clock: Clock,
        on_stretch: Callable[[Stretch], None],
        on_preview: Callable[[Stretch], None],
        on_chunk: Callable[[Chunk, Lane], None],
    ) -> None:
        self._record, self._clock = record, clock
        self._on_stretch, self._on_preview, self._on_chunk = on_stretch, on_preview, on_chunk
        self.channels = ChannelMap(ship, record.gauge_numbers)
        self.cycles = CycleCount(ship, record)
        self.duplicates, self._reports = duplicates, reports
        self._classifier = Classifier(ship.conditions.bins, record.cells)
        self.senders = Senders(clock, duplicates.is_known)
        remember = partial(duplicates.add, imported=False)
        self._scan = LimitScan(ship, record.gauge_numbers, len(record.gauges), self.cycles.lines)
        # For the newest samples of a source that is behind, and for two places where samples wait.
        given = self._scan.may_be_high, ship.alarms.stress_delay_s, len(record.gauges)
        self.preview, unordered, self._preview_waiting = (
            partial(self._preview, LeadIns(*given)) for _ in range(3)
        )
        self.sequencer = Sequencer(self._fresh_parts, self._in_order, unordered, remember)
        groups = summed_gauges(ship, record)
        self.joiners: dict[Lane, Joiner] = {
            lane: Joiner(groups, partial(self._batch, lane), self.senders.apart_s)
            for lane in get_args(Lane)
        }
        self._batchers: dict[Lane, Batcher] = {
            lane: Batcher(
                partial(self._count, lane),
                partial(self._undecided_in, lane),
                partial(self._take_undecided, lane),
                {gauge for group in groups if not group.is_detail for gauge in group.gauges},
            )
            for lane in ("live", "backlog")
        }
        self._was_batched = False
        # The conditions that came with a file, which stand in for the ledger's.
        self._file_reports: Sequence[ConditionReport] | None = None
        self._counted_s: dict[tuple[Lane, tuple[int, ...]], float] = {}
        self._latest: dict[str, tuple[Condition, Seaway]] = {}
        # Long live chunks are cut at multiples of this, so that results come at their interval.
        self.cut_every_s: float | None = None
        # Where the live samples ended, and the PC's time then.
        self.reached_s: tuple[float, float] | None = None
        self.chunks = 0
        # A fault in counting a chunk stops a command. The daemon puts a guard here, to go on.
        self.guard: Callable[[str, str], AbstractContextManager[None]] = lambda *_: nullcontext()

    def _fresh_parts(self, chunk: Chunk, lane: Lane) -> list[Chunk]:
        return self.duplicates.fresh_parts(chunk, lane == "import")

    def _preview(self, lead_ins: LeadIns, chunk: Chunk) -> None:
        """Of live samples that will be counted later."""
        with self.guard("monitor", "preview"):
            if (high := lead_ins.if_high(chunk)) and (stretch := self.cycles.preview(high)):
                self._on_preview(_aged(stretch, self._age_s(chunk)))

    def _age_s(self, chunk: Chunk) -> float:
        return self.senders.age_s(chunk.gauges[0], chunk.t0_s, chunk.end_s)

    def count_file(
        self, chunk: Chunk, lane: Lane, reports: Sequence[ConditionReport] | None
    ) -> None:
        self._file_reports = reports
        try:
            self.sequencer.offer_in_order(chunk, lane)
        finally:
            self._file_reports = None

    def _in_order(self, chunk: Chunk, lane: Lane, follows: bool) -> None:
        """From here on, a commit holds it: as counted, or as waiting for others."""
        with self.guard("monitor", "join"):
            self.duplicates.add(chunk, lane == "import")
            self._on_chunk(chunk, lane)
            if self.cycles.cross_check:
                self.cycles.cross_check.loggers.note_sent(chunk.gauges)
            age_s = 0.0 if lane == "import" else self._age_s(chunk)
            piece = Piece(chunk, follows, age_s, self._file_reports)
            self._was_batched = False
            waits = self.joiners[lane].add(piece, self._clock.monotonic_s())
            if (waits or self._was_batched) and lane != "import" and self.senders.carriers:
                self._preview_waiting(chunk)

    def _batch(self, lane: Lane, piece: Piece) -> None:
        if batcher := self._batchers.get(lane):
            self._was_batched |= batcher.add(piece, self._clock.monotonic_s())
        else:
            self._count(lane, piece)

    def _undecided_in(self, lane: Lane) -> list[tuple[int, ...]]:
        return [gauges for its_lane, gauges in self.cycles.undecided() if its_lane == lane]

    def _take_undecided(self, lane: Lane, gauges: tuple[int, ...]) -> Chunk | None:
        self._counted_s.pop((lane, gauges), None)
        return self.cycles.take_undecided(lane, gauges)

    def _count(self, lane: Lane, piece: Piece) -> None:
        with self.guard("monitor", "count"):
            self._count_unguarded(lane, piece)

    def _count_unguarded(self, lane: Lane, piece: Piece) -> None:
        chunk, follows, now_s = piece.chunk, piece.follows, self._clock.now_s()
        for gauges in self._undecided_in(lane):
            goes_on = follows and gauges == chunk.gauges
            if not goes_on and not set(gauges).isdisjoint(chunk.gauges):
                self._decide(lane, gauges)
        if not follows:
            self.cycles.restart(lane, chunk.gauges)
        details = self.cycles.details_of(chunk.gauges)
        self._record.coverage.note_samples(details, (chunk.t0_s, chunk.end_s), lane, follows, now_s)
        known = self._reports if piece.reports is None else Timeline(piece.reports)
        reports = known.bearing_on(chunk.t0_s + 1e-6, chunk.end_s)
        for whole, condition, seaway in self._classifier.split(chunk, lane, reports):
            self._latest[lane] = condition, seaway
            for part in self._cut(whole) if lane == "live" else (whole,):
                if lane == "live":
                    self.reached_s = part.end_s, now_s
                self.chunks += 1
                if stretch := self.cycles.count(part, lane, condition, seaway, True):
                    self._on_stretch(_aged(stretch, piece.age_s))
        if (lane, chunk.gauges) in self.cycles.undecided():
            patience_s = WAIT_S + min(2 * (chunk.end_s - chunk.t0_s), 20.0)
            self._counted_s[lane, chunk.gauges] = self._clock.monotonic_s() + patience_s

    def _cut(self, chunk: Chunk) -> Iterator[Chunk]:
        rows = len(chunk.readings)
        step = max(round((self.cut_every_s or rows) * chunk.rate_hz), rows // _MOST_CUTS, 1)
        step = step if self.cut_every_s else rows
        return (chunk.rows(start, start + step) for start in range(0, rows, step))

    def _decide(self, lane: Lane, gauges: tuple[int, ...]) -> None:
        if last := self._take_undecided(lane, gauges):
            condition = self._classifier.last.get(lane, Condition())
            seaway = self._latest.get(lane, (condition, Seaway()))[1]
            self.chunks += 1
            if stretch := self.cycles.count(last, lane, condition, seaway, False):
                self._on_stretch(_aged(stretch, 0.0 if lane == "import" else self._age_s(last)))

    def stop_waiting(self, monotonic_s: float, lanes: Sequence[Lane] = ("live", "backlog")) -> None:
        """For late chunks, and for the sample after a leap."""
        if "live" in lanes:
            self.sequencer.release(monotonic_s)
        self._scan.forget()
        for _, lane, holder in self._holders():
            if lane in lanes or math.isfinite(monotonic_s):
                holder.release(monotonic_s)
        for lane, gauges in self.cycles.undecided():
            # One that was restored gets time for its source to connect.
            due_s = self._counted_s.setdefault((lane, gauges), self._clock.monotonic_s() + 60)
            if lane in lanes and due_s <= monotonic_s:
                self._decide(lane, gauges)

    def release(self, *, goes_on: bool) -> None:
        """Count every chunk that waits. If the count `goes_on`, a sum may wait for its parts."""
        self.sequencer.release(math.inf)
        for _, _, holder in self._holders():
            if not (goes_on and isinstance(holder, Joiner)):
                holder.release(math.inf)

    def _holders(self) -> Iterator[tuple[str, Lane, Joiner | Batcher]]:
        """Those whose waiting samples are saved, each with the name of its state."""
        yield from ((f"joining {lane}", lane, one) for lane, one in self.joiners.items())
        yield from ((f"batching {lane}", lane, one) for lane, one in self._batchers.items())

    def shift_clock(self, step_s: float) -> None:
        """The PC's clock was stepped, and no time passed."""
        self._record.coverage.shift_clock(step_s)
        self.senders.shift_clock(step_s)
        if self.reached_s:
            self.reached_s = self.reached_s[0], self.reached_s[1] + step_s

    def sample_clock_s(self) -> float:
        """What the logger's clock shows now, as far as its last samples tell."""
        now_s = self._clock.now_s()
        if self.reached_s and 0 <= now_s - self.reached_s[1] < 60:
            return self.reached_s[0] + now_s - self.reached_s[1]
        return now_s

    def present(self, *, of_files: bool) -> tuple[Condition, Seaway]:
        if of_files:
            return self._latest.get("live", (Condition(), Seaway()))
        t_s = self.sample_clock_s()
        seaway = seaway_at(t_s, self._reports.bearing_on(t_s, math.nextafter(t_s, math.inf)))
        return self._classifier.classify(seaway, "live"), seaway

    def snapshot(self) -> dict[str, Any]:
        order = {"sequencer": self.sequencer.snapshot(), "reached_s": self.reached_s}
        return order | {"conditions": self._classifier.last, "senders": self.senders.snapshot()}

    def changed_waiting(self) -> dict[str, Any]:
        """Ledger states that can be large, and so are written only when they change."""
        changed = {name: holder for name, _, holder in self._holders() if holder.changed}
        for holder in changed.values():
            holder.changed = False
        return {name: holder.snapshot() for name, holder in changed.items()}

    def restore_waiting(self, state: Callable[[str], Any]) -> None:
        in_use = set(self._record.gauge_numbers.values())
        for name, _, holder in self._holders():
            if saved := state(name):
                holder.restore(saved, in_use, self._clock.monotonic_s())

    def restore(self, saved: Mapping[str, Any]) -> None:
        self.sequencer.restore(saved["sequencer"])
        if "senders" in saved:
            self.senders.restore(saved["senders"])
        self.reached_s = saved["reached_s"] and tuple(saved["reached_s"])
        self._classifier.last = {lane: Condition(*c) for lane, c in saved["conditions"].items()}


def _aged(stretch: Stretch, age_s: float) -> Stretch:
    return replace(stretch, age_s=age_s) if age_s else stretch
