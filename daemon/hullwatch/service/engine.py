"""The one path from input to ledger, for `run`, `replay` and `demo`. One thread drives it."""

from __future__ import annotations

import contextlib
import logging
import math
import shutil
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, cast

import numpy as np

from hullwatch.clock import Clock
from hullwatch.commands.command import Answer, Change, Command
from hullwatch.counting.channels import RECORDER, no_gauge_in
from hullwatch.counting.duplicates import Duplicates
from hullwatch.counting.fingerprints import Fingerprint
from hullwatch.counting.pipeline import Pipeline
from hullwatch.counting.samples import Chunk, Lane, Stretch
from hullwatch.dsp.roughness import centred, surveyed
from hullwatch.fatigue.counter import Counter
from hullwatch.monitor.gauge_watch import GaugeWatch
from hullwatch.monitor.health import Health, Link
from hullwatch.monitor.measures.statistics import Statistics
from hullwatch.monitor.observer import Mode, Point, Situation
from hullwatch.monitor.status import daemon_view, status_document
from hullwatch.record.assessment import Assessment, Assessor
from hullwatch.record.reconcile import reconcile
from hullwatch.service.commanding import obey
from hullwatch.service.commits import Committer
from hullwatch.service.corrections.corrector import Corrector
from hullwatch.service.earlier import earlier_entries
from hullwatch.service.losses import Losses
from hullwatch.service.observer_runner import ObserverRunner
from hullwatch.service.publishing import Publisher, not_in_future
from hullwatch.service.receipts import Callback, Receipts
from hullwatch.settings.ship import Ship
from hullwatch.status.alerts import Alert
from hullwatch.status.document import StatusDocument, View
from hullwatch.store.ledger import AuditLine, Ledger
from hullwatch.store.recorder import Recorder
from hullwatch_drivers.links.broker import RECEIVE_MAXIMUM
from hullwatch_drivers.messages import (
    SIMULATED_LOGGER,
    Block,
    Bookmark,
    ConditionReport,
    InputError,
    Message,
)

_REVIEW_S = 1.0
_REASSESS_S = 2.0
_LATE_S = 2.0
_HOUSEKEEPING_S = 10.0
_SAVE_OBSERVERS_S, _SAVE_SELDOM_S = 30.0, 300.0
_CLOCK_STEP_S = 5.0
_COMMIT_RECEIPTS = RECEIVE_MAXIMUM // 4


class Engine:
    def __init__(self, ship: Ship, ledger: Ledger, mode: Mode, clock: Clock | None = None) -> None:
        self.ship, self.ledger, self.mode = ship, ledger, mode
        self.clock = clock or Clock()
        # The daemon replaces these, to hear of alerts and to acknowledge from its own thread.
        self.on_alerts: Callable[[list[Alert]], None] = lambda alerts: None
        self.on_commit: Callable[[list[Callback]], None] = _call_all
        self.record = ledger.load()
        self.changes = reconcile(self.record, ship)
        progress = ledger.state("progress", {})
        self.losses = Losses(progress.get("losses", {}))
        self.health = Health(losses=self.losses.counts)
        last_view = progress.get("view", {})
        # A command has not watched the ship, so what the daemon last saw stands.
        self._last_seen = {
            k: v for k, v in last_view.items() if k != "losses" and mode == "command"
        }
        self.health.backup_error = last_view.get("storage", {}).get("backup_error") or ""
        if mode == "daemon":
            self.health.sources = {source.name: Link(source.type) for source in ship.sources}
            self.health.outputs = {output.name: Link(output.type) for output in ship.outputs}
        self.committer = Committer(ship, ledger, self.losses, feeds=mode != "replay")
        self.committer.audit += [
            AuditLine(self.clock.now_s(), *c, "ship file") for c in self.changes
        ]
        self.reports = self.committer.reports
        self.receipts = Receipts(ledger.state("bookmarks", {}))
        self._recorder = None
        if mode == "daemon" and ship.storage.raw_hours:
            self._recorder = Recorder(ship.state_dir / "raw", ship.storage)
        self._publisher = Publisher(ship.update_interval_s)
        self._due_s: dict[str, float] = {}
        self._clock_offset_s = self.clock.now_s() - self.clock.monotonic_s()
        self._unsaved = True
        self._unfiltered: set[str] = set()
        self.corrector = Corrector(self)
        self._build(progress.get("order"), lambda name: ledger.state(f"observer {name}"))

    def _build(
        self,
        order: Any,
        saved: Callable[[str], Mapping[str, Any] | None],
        former: Assessor | None = None,
    ) -> None:
        ship, record = self.ship, self.record
        streams = self.ledger.state("streams", [])
        duplicates = Duplicates(
            self.committer.fingerprints.overlapping, streams, record.gauge_numbers.values()
        )
        listeners = self._observe, self._preview, self._record_raw
        self.pipeline = Pipeline(ship, record, duplicates, self.reports, self.clock, *listeners)
        if order:
            self.pipeline.restore(order)
        self.pipeline.restore_waiting(self.ledger.state)
        self.health.senders = self.pipeline.senders
        self.health.skews = self.pipeline.joiners["live"].skews
        if self.mode == "daemon":
            self.pipeline.guard = self.losses.guard
        if self.committer.outbox.places:
            self.pipeline.cut_every_s = ship.update_interval_s
        self.assessor = Assessor(ship, record, Clock().now_s(), former)
        self.assessor.is_live = self.mode == "daemon"
        self._assessed: tuple[Assessment, int, float] | None = None
        self._gauge_names = [entry.name for entry in record.gauges]
        self.runner = ObserverRunner(ship, record, self.mode, saved, self.losses)
        self.runner.observers[Statistics].earlier = lambda kind, t_s: earlier_entries(
            self.ledger, [*self.committer.entries, *self.runner.outlet.entries], kind, t_s
        )
        self.pipeline.cycles.cross_check = self.runner.observers[GaugeWatch].cross_check
        for name, state in self.runner.unreadable.items():
            self.committer.states[f"unreadable {name} {self.clock.now_s():.0f}"] = state

    def put(self, source: str, message: Message | None, on_durable: Callback | None = None) -> None:
        """A source's message. Bad input is counted, and acknowledged like any other."""
        self._follow_clock()
        bookmark = message if isinstance(message, Bookmark) else None
        receipt = self.receipts.issue(source, on_durable, bookmark)
        self._unsaved = True
        if message is not None and not bookmark and source in self.health.sources:
            self.health.sources[source].last_data_s = self.clock.now_s()
        try:
            if isinstance(message, ConditionReport):
                self.reports.add(message)
                self.corrector.note_report(message)
            elif isinstance(message, Block) and len(message.values):
                for chunk in self._chunks_of(source, message):
                    self.pipeline.sequencer.offer(chunk, receipt, self.clock.monotonic_s())
        except InputError as error:
            if isinstance(message, ConditionReport):
                self.health.refused_origin = message.origin, self.clock.monotonic_s()
            self.losses.count(source, "bad_messages", str(error))
        self._empty_outlet()
        crowded = len(self.receipts) >= _COMMIT_RECEIPTS or self.reports.is_full
        if crowded and self._is_due("crowded", 1.0 if self.health.ledger_error else 0.01):
            self.commit()

    def preview(self, blocks: Iterable[Block]) -> None:
        """The newest samples of a source that is behind. They are counted in their turn."""
        for block in blocks:
            with contextlib.suppress(InputError):
                if len(block.values) and (chunk := self.pipeline.channels.chunk_of(block)):
                    self.pipeline.preview(chunk)
        self._empty_outlet()

    def _chunks_of(self, source: str, block: Block) -> list[Chunk]:
        chunk = self.pipeline.channels.chunk_of(block)
        if chunk is None:
            raise no_gauge_in(block)
        self._note_rate(source, block.rate_hz)
        if block.logger == SIMULATED_LOGGER:
            self.record.simulated.add(block.t0_s - 1, block.end_s)
        heard = source, block.logger, self.clock.now_s()
        parts = self.pipeline.senders.admit(source, block.logger, chunk)
        self.health.heard.update({self._gauge_names[g]: heard for p in parts for g in p.gauges})
        return parts

    def _note_rate(self, source: str, rate_hz: float) -> None:
        cutoff_hz = self.ship.filter.lowpass_hz
        if cutoff_hz and cutoff_hz >= rate_hz / 2 and source not in self._unfiltered:
            self._unfiltered.add(source)
            text = "%s: %g Hz is too slow for the %g Hz filter, which is skipped"
            logging.getLogger("hullwatch").warning(text, source, rate_hz, cutoff_hz)

    def put_file(self, block: Block, reports: Sequence[ConditionReport] | None) -> None:
        """Recorded data. In a replay it is the live signal; otherwise it is counted beside it."""
        chunk = self.pipeline.channels.chunk_of(block)
        if chunk and len(chunk.readings):
            self.pipeline.count_file(chunk, "live" if self.mode == "replay" else "import", reports)
            self._unsaved = True
            self._empty_outlet()

    def end_files(self) -> None:
        self.pipeline.stop_waiting(math.inf, ["live" if self.mode == "replay" else "import"])
        self.assessor.refit(at_once=self.mode != "daemon")
        self._assessed = None

    def _observe(self, stretch: Stretch) -> None:
        self.runner.each(lambda observer: observer.observe(stretch))
        if stretch.lane == "live" and self.committer.outbox.places:
            self._publisher.note(stretch, self.clock.monotonic_s())
            self._publish()

    def _preview(self, stretch: Stretch) -> None:
        self.runner.each(lambda observer: observer.preview(stretch))

    def _record_raw(self, chunk: Chunk, lane: Lane) -> None:
        self._unsaved = True
        if self._recorder and lane != "import":
            names = tuple(self._gauge_names[gauge] for gauge in chunk.gauges)
            block = Block(chunk.t0_s, chunk.rate_hz, names, chunk.readings, RECORDER)
            if not self._recorder.write(block, self.clock.now_s()):
                self.losses.count("recorder", "dropped_blocks", "no room for raw data")

    def _publish(self) -> None:
        if self._publisher.is_due:
            self._send(self._publisher.points(self.record, self.assessment()))
            self._unsaved = True

    def _send(self, points: Iterable[Point]) -> None:
        if self.committer.outbox.places:
            now_s, senders = self.clock.now_s(), self.pipeline.senders
            self.committer.outbox.add(not_in_future(points, now_s, senders, self.losses))

    def assessment(self, oldest_s: float = 0.0) -> Assessment:
        """It may leave out samples from the last `oldest_s` seconds."""
        monotonic_s, chunks = self.clock.monotonic_s(), self.pipeline.chunks
        if self._assessed:
            assessment, chunks_then, then_s = self._assessed
            if monotonic_s - then_s < (max(oldest_s, 1.0) if chunks == chunks_then else oldest_s):
                return assessment
        self.pipeline.cycles.book()
        now_s = None if self.mode == "replay" else self.clock.now_s()
        assessment = self.assessor.assess(self.record.open_sums(), now_s)
        self._assessed = assessment, chunks, monotonic_s
        return assessment

    def situation(self, oldest_s: float = _REASSESS_S) -> Situation:
        reached_s = self.pipeline.reached_s
        return Situation(
            self.clock.now_s(),
            self.clock.monotonic_s(),
            reached_s[0] if reached_s else None,
            self.assessment(oldest_s),
            *self.pipeline.present(of_files=self.mode == "replay"),
            self.health,
        )

    def review(self, oldest_s: float = _REASSESS_S) -> None:
        self.runner.outlet.review_now = False
        situation = self.situation(oldest_s)
        self.runner.each(lambda observer: observer.review(situation))
        self.runner.outlet.review_now = False
        self._empty_outlet()

    def _empty_outlet(self) -> None:
        outlet = self.runner.outlet
        if outlet.alerts:
            alerts, outlet.alerts = outlet.alerts, []
            self.on_alerts(alerts)
        while outlet.take_back and not self.health.ledger_error:
            self.corrector.take_back(outlet.take_back.pop(0))
        if outlet.review_now:
            self.review()
        if outlet.points or outlet.entries:
            self._send(outlet.points)
            self.committer.entries += outlet.entries
            outlet.points, outlet.entries, self._unsaved = [], [], True
        if outlet.keep_raw and self._recorder:
            self._recorder.keep_round(self.clock.now_s())
        outlet.keep_raw = False
        if outlet.save_now:
            outlet.save_now = False
            self.commit()

    def _is_due(self, task: str, every_s: float) -> bool:
        now_s = self.clock.monotonic_s()
        if now_s < self._due_s.get(task, -math.inf):
            return False
        self._due_s[task] = now_s + every_s
        return True

    def _follow_clock(self) -> None:
        """Before anything is stamped with the PC's time, or a step would be applied to it too."""
        offset_s = self.clock.now_s() - self.clock.monotonic_s()
        step_s, self._clock_offset_s = offset_s - self._clock_offset_s, offset_s
        if abs(step_s) > _CLOCK_STEP_S:
            self.pipeline.shift_clock(step_s)
            self.health.shift_clock(step_s)

    def tick(self) -> None:
        """Whatever is due by the clock. Call it a few times a second."""
        self._follow_clock()
        monotonic_s = self.clock.monotonic_s()
        self.pipeline.stop_waiting(monotonic_s)
        self._publisher.note_idle(monotonic_s)
        self._publish()
        if self._is_due("housekeeping", _HOUSEKEEPING_S):
            self._keep_house()
        if not self.health.ledger_error and self._is_due("late", _LATE_S):
            with self.losses.guard("record", "late conditions"):
                self.corrector.catch_up()
        if self._is_due("review", _REVIEW_S):
            self.review()
        self._empty_outlet()
        changed = self._unsaved or self.losses.changed or len(self.receipts)
        stale = monotonic_s >= self._due_s.get("observers", 0)
        if (changed or stale) and self._is_due("commit", self.ship.storage.commit_interval_s):
            self.commit()

    def _keep_house(self) -> None:
        if self._recorder:
            self._recorder.tidy(self.clock.now_s())
        with contextlib.suppress(OSError):
            self.health.disk_free_mb = shutil.disk_usage(self.ship.state_dir).free / 1e6
        for name in self.committer.outbox.places.keys() & self.health.outputs.keys():
            self.health.outputs[name].backlog = self.committer.outbox.backlog(name)

    def record_changed(self, points: list[Point]) -> None:
        """Its past has, so no assessment from before stands."""
        self._assessed, self._unsaved = None, True
        self.runner.outlet.review_now |= self.mode == "command"
        self._send(points)

    def commit_or_refuse(self) -> None:
        self.commit(everything=True)
        if self.health.ledger_error:
            raise InputError(f"the ledger cannot be written ({self.health.ledger_error})")

    def mark_changed(self) -> None:
        self._unsaved = True

    def commit(self, *, everything: bool = False) -> None:
        states = self.committer.states
        self._count_own_losses()
        self.receipts.collect()
        if self.receipts.bookmarks_changed:
            states["bookmarks"], self.receipts.bookmarks_changed = self.receipts.bookmarks, False
        states |= self.runner.stored_forms(
            self.ledger.state,
            views=self._is_due("observers", _SAVE_OBSERVERS_S),
            everything=self._is_due("seldom", _SAVE_SELDOM_S) or everything,
        )
        states |= self.pipeline.changed_waiting()
        order = self.pipeline.snapshot()
        view = {**self._view(), **self._last_seen}
        states["progress"] = {"order": order, "losses": self.losses.counts, "view": view}
        self.losses.changed = False
        kept = self.runner.kept_entries
        error = self.committer.commit(self.record, self.pipeline, kept, fold=everything)
        self.health.ledger_error, self._unsaved = error, bool(error)
        # A broker stops at its window of unacknowledged messages, and the alarms would stop too.
        callbacks = self.receipts.take(leaving=RECEIVE_MAXIMUM // 2 if error else 0)
        if error:
            reason = "acknowledged while held in memory only, to keep the alarms going"
            self.losses.count("ledger", "messages_at_risk", reason, len(callbacks))
        self.on_commit(callbacks)

    def _count_own_losses(self) -> None:
        pipeline, count = self.pipeline, self.losses.count
        count("monitor", "duplicate_samples", "", pipeline.duplicates.duplicate_samples)
        reason = "a residue was full, so one cycle was closed early"
        count("monitor", "residue_overflows", reason, pipeline.cycles.residue_overflows)
        for joiner in pipeline.joiners.values():
            reason = "gauges that are summed did not all have samples for the same time"
            count("monitor", "unjoined_blocks", reason, joiner.unjoined)
            joiner.unjoined = 0
        reason = "two loggers send the same gauge, and one is left out"
        count("monitor", "twin_samples", reason, pipeline.senders.twin_samples)
        pipeline.duplicates.duplicate_samples = pipeline.cycles.residue_overflows = 0
        pipeline.senders.twin_samples = 0

    def _view(self) -> View:
        arrived_s = self.pipeline.reached_s[1] if self.pipeline.reached_s else None
        return daemon_view(self.situation(math.inf), self.ship, arrived_s)

    def status(self, *, conditions: bool = True) -> StatusDocument:
        assessment = self.assessment()
        self._count_own_losses()
        self.record.counting["faults"] = self.pipeline.cycles.faults
        views = [*self.runner.each(lambda observer: observer.view()).values(), self._view()]
        return status_document(self.ship, self.record, assessment, views, conditions=conditions)

    def command(self, command: Command[Answer]) -> Answer:
        """It is on disk when this returns."""
        self._follow_clock()
        now_s = self.clock.now_s()
        answer = obey(self, command, now_s)
        if isinstance(answer, Change):
            signature = command.author[:200], command.note[:2000]
            self.committer.audit.append(AuditLine(now_s, *answer, *signature))
            self.runner.outlet.review_now = True
        self.runner.outlet.save_now = True
        self._empty_outlet()
        return cast(Answer, answer)

    def rebuild(self) -> None:
        """The pipeline and the observers, from a record that was changed at rest."""
        self._build(
            self.pipeline.snapshot(),
            self.runner.each(lambda observer: observer.snapshot()).get,
            self.assessor,
        )
        self._due_s.pop("seldom", None)

    def warm_up(self, await_count: Callable[[], object] = lambda: None) -> None:
        """Compile or load the kernels now, so that the first block does not wait for that.

        `await_count` waits for another process that compiles those of the count itself.
        """
        gauge = next(iter(self.record.gauge_numbers.values()))
        chunk = Chunk(0.0, 100.0, (gauge,), np.zeros((2, 1)))
        Fingerprint.of(chunk, 0, imported=False)
        surveyed(centred(chunk.readings)[0], np.arange(3), 1)
        await_count()
        self.pipeline.cycles.warm_up(chunk)
        Counter(0, self.record.rules[:0], None, 1).open_sums()

    def settle(self, *, goes_on: bool = False) -> None:
        """Wait no longer for anything, and commit. A new pipeline `goes_on` from there at once."""
        self.pipeline.release(goes_on=goes_on)
        if not self.health.ledger_error:
            self.corrector.catch_up()
        self._publisher.note_idle(math.inf)
        self._publish()
        self._empty_outlet()
        self.commit(everything=True)

    def close(self, *, goes_on: bool = False) -> None:
        self.settle(goes_on=goes_on)
        if self._recorder:
            self._recorder.close()


def _call_all(callbacks: list[Callback]) -> None:
    for callback in callbacks:
        callback()
