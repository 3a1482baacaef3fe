"""The engine's side of corrections: those that were asked for, and those that it makes itself."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Protocol

from hullwatch.clock import Clock
from hullwatch.commands.command import Change
from hullwatch.counting.conditions import MAX_MODES, Timeline
from hullwatch.counting.gaps import book_gap
from hullwatch.counting.pipeline import Pipeline
from hullwatch.monitor.history import DAILY, RECENT
from hullwatch.monitor.observer import Mode, Point, TakeBack
from hullwatch.monitor.telemetry import condition_points, correction_points
from hullwatch.quantities import iso_time
from hullwatch.record.assessment import Assessment, Assessor
from hullwatch.record.corrections import Correction
from hullwatch.record.coverage import LONGEST_UNWITNESSED_GAP_S, SILENCE_S
from hullwatch.record.derived import Delta
from hullwatch.record.intervals import INTERVAL_S, Interval
from hullwatch.record.rebooking import moved_share, overlay_of, rebooked
from hullwatch.record.record import Record
from hullwatch.service.commits import Committer
from hullwatch.service.corrections.plan import Apply, Plan
from hullwatch.service.corrections.planning import Planner
from hullwatch.service.observer_runner import ObserverRunner
from hullwatch.settings.ship import Ship
from hullwatch.store import codec
from hullwatch.store.ledger import AuditLine, Ledger
from hullwatch_drivers.messages import Block, ConditionReport, InputError

# A command that died must not hold the history up for good.
_LONGEST_PLANNING_S = 1800.0
# Less than this is the usual delay of a report, and not worth an interval of its own.
_LEAST_MOVED_S = 2.0
# Late reports may end so many open intervals at once, and then one in each of these times.
_BURST, _REFILL_S = 10.0, 600.0
_HALF_HOURS_A_ROUND = 48
_BEFORE = "before correction"


class Host(Protocol):
    """The engine."""

    ship: Ship
    ledger: Ledger
    mode: Mode
    clock: Clock
    record: Record
    committer: Committer
    pipeline: Pipeline
    runner: ObserverRunner
    assessor: Assessor

    def assessment(self) -> Assessment: ...
    def commit_or_refuse(self) -> None: ...
    def record_changed(self, points: list[Point]) -> None: ...


class Corrector:
    def __init__(self, engine: Host) -> None:
        self._engine = engine
        self._planning_until_s = -math.inf
        self._allowance, self._refilled_s = _BURST, engine.clock.monotonic_s()
        self._gap_booked_s = self._files_reached_s = -math.inf

    def seal(self) -> int:
        engine = self._engine
        engine.pipeline.cycles.book()
        self.release()
        engine.record.seal()
        engine.commit_or_refuse()
        engine.record.is_being_corrected = True
        self._planning_until_s = engine.clock.monotonic_s() + _LONGEST_PLANNING_S
        return engine.committer.next_audit_number

    def release(self) -> None:
        self._engine.record.is_being_corrected = False

    def apply(self, command: Apply) -> bool:
        engine, plan = self._engine, command.plan
        engine.commit_or_refuse()
        number = plan.correction.withdrawn_by or plan.correction.number
        if (plan.revision, number) != (engine.record.revision, engine.committer.next_audit_number):
            return False
        self.release()
        plan.change_record(engine.record)
        line = AuditLine(
            engine.clock.now_s(), *command.change, command.author[:200], command.note[:2000]
        )
        self._carry_out(plan, line)
        self._announce(plan)
        try:
            engine.commit_or_refuse()
        except InputError as error:
            raise InputError(f"{error}; the daemon holds the correction until it can be") from None
        return True

    def _carry_out(self, plan: Plan, line: AuditLine) -> None:
        engine, effect = self._engine, plan.effect
        committer, states = engine.committer, engine.committer.states
        committer.audit.append(line)
        committer.rebookings += plan.rebooking_rows
        committer.rewritten += [
            (kind, number, data.tobytes()) for kind, number, data in plan.entries
        ]
        before, observers = engine.ledger.state(_BEFORE, {}), engine.runner.observers.by_name
        snapshots = engine.runner.each(lambda observer: codec.encode(observer.snapshot()))
        changed = [n for n, did in engine.runner.each(lambda o: o.corrected(effect)).items() if did]
        # Running sums cannot be put back in general. With nothing counted since, they can.
        if effect.is_undo and before.get("of") == [effect.number, engine.record.bookings]:
            for name in before["snapshots"].keys() & observers.keys():
                observers[name].restore(before["snapshots"][name])
                states[f"view {name}"] = before["views"][name]
            return
        states[_BEFORE] = {
            "of": [effect.number, engine.record.bookings],
            "snapshots": {name: codec.decode(snapshots[name]) for name in changed},
            "views": {name: engine.ledger.state(f"view {name}", {}) for name in changed},
        }
        states |= {f"view {n}": observers[n].view() for n in changed}

    def _announce(self, plan: Plan) -> None:
        engine = self._engine
        engine.record_changed([])
        # A point of the last samples' time replaces the one that the databases have.
        reached = engine.pipeline.reached_s
        t_s = (
            min(reached[0], engine.clock.now_s())
            if reached and engine.mode == "daemon"
            else engine.clock.now_s()
        )
        engine.record_changed(
            list(correction_points(engine.record, engine.assessment(), plan.effect, t_s))
        )

    def take_back(self, asked: TakeBack) -> None:
        engine, record = self._engine, self._engine.record
        engine.pipeline.cycles.book()
        record.seal()
        number, gauges = (
            engine.committer.next_audit_number,
            [(asked.gauge, 0, record.last_interval)],
        )
        correction = Correction(
            number,
            "void",
            asked.from_s,
            asked.to_s,
            gauges,
            0.0,
            is_automatic=True,
            is_predicted=asked.is_predicted,
        )
        entries = engine.committer.entries
        entries[:] = [entry for entry in entries if entry.kind not in (RECENT, DAILY)]
        plan = Planner(engine.ship, engine.ledger, record, engine.assessor).plan(correction)
        span = f"{iso_time(asked.from_s // 1)} to {iso_time(asked.to_s // 1)}"
        text = f"{asked.text}; the intervals from {span} are taken back"
        name = record.gauges[asked.gauge].name
        self._carry_out(
            plan, AuditLine(engine.clock.now_s(), *Change("void", name, text), "cross-check")
        )
        self._announce(plan)
        engine.runner.outlet.save_now = True

    def note_file_block(self, block: Block, reports: Sequence[ConditionReport] | None) -> None:
        """Before it is counted. `reports` reach back to the block before."""
        engine, start_s = self._engine, self._files_reached_s
        self._files_reached_s = max(start_s, block.end_s)
        if reports and SILENCE_S < block.t0_s - start_s <= LONGEST_UNWITNESSED_GAP_S:
            booking, bins = engine.pipeline.cycles.booking, engine.ship.conditions.bins
            book_gap(booking, bins, start_s, block.t0_s, Timeline(reports).bearing_on)

    def note_report(self, report: ConditionReport) -> None:
        """One that covers strain which was counted before it came is booked afterwards."""
        record = self._engine.record
        end_s = min(
            report.t_s + report.stale_after_s, self._engine.pipeline.cycles.booking.latest_s
        )
        if end_s - report.t_s > _LEAST_MOVED_S:
            record.late.add(report.t_s, end_s)

    def catch_up(self) -> None:
        """Every few seconds, while the ledger can be written."""
        engine, record = self._engine, self._engine.record
        monotonic_s = engine.clock.monotonic_s()
        record.is_being_corrected &= monotonic_s < self._planning_until_s
        self._allowance = min(
            self._allowance + (monotonic_s - self._refilled_s) / _REFILL_S, _BURST
        )
        self._refilled_s = monotonic_s
        self._book_silence()
        if not record.late.edges or record.is_being_corrected or self._allowance < 1:
            return
        engine.pipeline.cycles.book()
        start_s = record.late.edges[0]
        end_s = min(record.late.edges[1], start_s + _HALF_HOURS_A_ROUND * INTERVAL_S)
        delta = Delta()
        for interval in list(record.held.overlapping(record.past, start_s, end_s)):
            self._book_late(interval, delta)
        record.late.remove(start_s, end_s)
        if delta.added:
            record.shift(delta)
            record.revision += 1
            conditions = [cell[0] for _, cell in delta.removed | delta.added]
            engine.record_changed(
                list(
                    condition_points(
                        record, conditions, engine.pipeline.sample_clock_s(), emptied=True
                    )
                )
            )

    def _book_late(self, interval: Interval, delta: Delta) -> None:
        engine, record = self._engine, self._engine.record
        reports = Timeline(engine.committer.reports.bearing_on(interval.start_s, interval.end_s))
        if not (overlay := overlay_of(interval, reports.bearing_on, 0)):
            return
        # What the user has given by hand holds over a live report.
        by_hand = [
            one for one in (interval.rebooking.overlays if interval.rebooking else ()) if one.number
        ]
        rebooking = rebooked(interval, [overlay, *by_hand], engine.ship.conditions.bins)
        assert rebooking is not None
        moved = moved_share(interval.parts, rebooking.parts)
        modes = {condition.mode for condition in record.cells} | {
            p.cell[0].mode for p in rebooking.parts
        }
        if moved * interval.seconds <= _LEAST_MOVED_S or len(modes) > MAX_MODES + 2:
            return
        if interval.number in record.held.open:
            record.close(interval)
            self._allowance -= 1
        valued = record.valuation.of(interval)
        delta.take(interval, record.valuation, valued, -1)
        interval.rebooking = rebooking
        delta.take(interval, record.valuation, valued, 1)
        record.held.unsaved[interval.number] = interval

    def _book_silence(self) -> None:
        """The conditions that are met while no strain comes tell what that time is charged."""
        engine = self._engine
        if engine.mode != "daemon" or not (reached := engine.pipeline.reached_s):
            return
        start_s, end_s = (
            max(reached[0], self._gap_booked_s),
            reached[0] + engine.clock.now_s() - reached[1],
        )
        if end_s - start_s > SILENCE_S:
            bins, bearing_on = engine.ship.conditions.bins, engine.committer.reports.bearing_on
            self._gap_booked_s = book_gap(
                engine.pipeline.cycles.booking, bins, start_s, end_s, bearing_on
            )
