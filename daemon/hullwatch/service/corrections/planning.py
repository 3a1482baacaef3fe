"""Works out what a correction changes. It reads every interval of its span, which can take long."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from hullwatch.fatigue.miner import CYCLES, SECONDS
from hullwatch.monitor.observer import Effect
from hullwatch.quantities import Bools, Floats
from hullwatch.record.assessment import Assessor
from hullwatch.record.corrections import Correction
from hullwatch.record.derived import CYCLE_SUMS, Delta, padded
from hullwatch.record.inspections import note_past_change
from hullwatch.record.intervals import Interval, Overlay
from hullwatch.record.ranges import histograms_of
from hullwatch.record.rebooking import rebooked
from hullwatch.record.record import Record
from hullwatch.record.valuation import Valuation
from hullwatch.service.corrections.logs import LogCorrection
from hullwatch.service.corrections.plan import Plan
from hullwatch.settings.ship import Ship
from hullwatch.store.ledger import Ledger
from hullwatch.store.past import rebooking_row

OverlayOf = Callable[[Interval], Overlay | None]


def intervals_of(record: Record, start_s: float, end_s: float) -> Iterator[Interval]:
    """The sealed ones of a span, by rising number."""
    opening = {one.number: one for one in record.past.opening_balance()}
    opening |= {n: one for n, one in record.held.unsaved.items() if one.is_opening_balance}
    yield from (one for one in opening.values() if one.overlaps(start_s, end_s))
    for interval in record.held.overlapping(record.past, start_s, end_s):
        if interval.number <= record.held.sealed_until:
            yield interval


class Planner:
    """It changes the record that it is given, so that the result can be shown."""

    def __init__(
        self,
        ship: Ship,
        ledger: Ledger,
        record: Record,
        assessor: Assessor,
        progress: Callable[[float], None] = lambda _: None,
    ) -> None:
        self._ship, self._ledger, self._record, self._progress = ship, ledger, record, progress
        self._assessor = assessor
        # Of the last plan: the time of the intervals that it changed, and of those that it read.
        self.changed_s = self.read_s = 0.0
        # Of the details that it rescaled: time that was not counted, and that it left out.
        self.refused_share = self.left_out_s = 0.0
        # The time that has a sea state now, of that which was read.
        self.with_sea_s = 0.0

    def plan(self, correction: Correction, overlay_of: OverlayOf = lambda _: None) -> Plan:
        """`correction` is a new one, or an old one with `withdrawn_by`."""
        record, delta, rebookings = self._record, Delta(), []
        before = record.valuation
        corrections = record.corrections | {correction.number: correction}
        after = Valuation(record.details, record.measures, list(corrections.values()))
        logs = LogCorrection(self._ledger, record, correction)
        touched = np.zeros(len(record.details), bool)
        inspections = [replace(one, damage=0.0, monitored_s=0.0) for one in record.inspections]
        span_s = correction.start_s, correction.end_s
        count, counted_s = record.past.count(*span_s), np.zeros(2)
        for at, interval in enumerate(
            intervals_of(record, *span_s) if correction.action != "idle" else ()
        ):
            self._progress(at / max(count, at + 1))
            if correction.action == "rebook":
                if self._rebook(interval, correction, overlay_of, delta):
                    *head, data = rebooking_row(interval)
                    rebookings.append((*head, data and np.frombuffer(data, np.uint8)))
                continue
            old, new = before.of(interval), after.of(interval)
            if old.factors == new.factors:
                continue
            delta.take(interval, before, old, -1)
            delta.take(interval, after, new, 1)
            if interval.is_opening_balance:
                # Each condition's part spans the whole of it.
                self.changed_s += interval.sums[:, SECONDS].max()
            elif interval.origin == interval.number:
                self.changed_s += interval.seconds
            changed = old.detail_factors != new.detail_factors
            touched[: len(changed)] |= changed
            if correction.factor and interval.origin == interval.number:
                counted_s += (
                    old.sums[changed, SECONDS].sum(),
                    interval.seconds * interval.expected[changed].sum(),
                )
                self.left_out_s += interval.seconds * (changed & (new.detail_factors == 0)).any()
            logs.note(interval, old.sums, new.sums, changed)
            note_past_change(inspections, interval.start_s, interval.end_s, new.sums - old.sums)
        if self.changed_s and correction.gauges and correction.withdrawn_by is None:
            correction = replace(correction, covered_s=logs.span_s)
        self.refused_share = 1 - counted_s[0] / counted_s[1] if counted_s[1] else 0.0
        self._value_from_histograms(delta, touched, correction)
        conditions = [cell[0] for name, cell in delta.removed | delta.added if name == CYCLE_SUMS]
        is_undo = correction.withdrawn_by is not None
        gauges = sorted({gauge for gauge, _, _ in correction.gauges})
        plan = Plan(
            record.revision,
            correction,
            Effect(
                correction.number, is_undo, *span_s, correction.factor, gauges, touched, conditions
            ),
            list(delta.removed.items()),
            list(delta.added.items()),
            list(delta.moves.items()),
            self._residue_factors(correction, before, after),
            [(one.number, one.damage, one.monitored_s) for one in inspections],
            rebookings,  # type: ignore[arg-type]
        )
        plan.change_record(record)
        if not touched.any():
            return plan
        assessor = self._assessor
        entries = logs.rewritten(
            touched, assessor.assess(record.open_sums(), None), assessor.reliability
        )
        return plan._replace(entries=entries)

    def _residue_factors(
        self, correction: Correction, before: Valuation, after: Valuation
    ) -> list[tuple[int, Floats]]:
        record, found = self._record, []
        stamps = {int(n) for residue in record.residues.values() for n in residue.intervals}
        for number in sorted(stamps) if correction.gauges else ():
            if interval := record.held.get(record.past, number):
                old, new = before.residue_factors(interval), after.residue_factors(interval)
                found += [(number, new)] * bool((old != new).any())
        return found

    def _rebook(
        self, interval: Interval, correction: Correction, overlay_of: OverlayOf, delta: Delta
    ) -> bool:
        if interval.is_opening_balance:
            return False
        earlier = interval.rebooking.overlays if interval.rebooking else ()
        overlays = [one for one in earlier if one.number != correction.number]
        if correction.withdrawn_by is None and (overlay := overlay_of(interval)):
            overlays.append(overlay)
        seconds, is_changed = (
            interval.seconds * (interval.origin == interval.number),
            len(overlays) != len(earlier),
        )
        if is_changed:
            valuation = self._record.valuation
            valued = valuation.of(interval)
            delta.take(interval, valuation, valued, -1)
            interval.rebooking = rebooked(interval, overlays, self._ship.conditions.bins)
            delta.take(interval, valuation, valued, 1)
            self.changed_s += seconds
        self.read_s += seconds
        self.with_sea_s += seconds * sum(
            p.share for p in interval.parts if p.cell[0].sea_state is not None
        )
        return is_changed

    def _value_from_histograms(self, delta: Delta, touched: Bools, correction: Correction) -> None:
        """After a change of curve, the sums rest on the histograms. Taking an interval's own value
        out of them would leave its error behind, which for a false interval is large."""
        record, is_rebook = self._record, correction.action == "rebook"
        keys = [key for key in delta.removed | delta.added if key[0] == CYCLE_SUMS]
        nothing = np.zeros_like(record.totals)
        for row, entry in enumerate(record.details):
            if (
                not entry.revalued_until
                or correction.is_automatic
                or not (touched[row] or is_rebook)
            ):
                continue
            histograms = histograms_of(record, row, delta.moves)
            olds = np.array([record.cells.get(key[1][0], nothing)[row] for key in keys]).reshape(
                len(keys), -1
            )
            news = np.zeros_like(olds)
            for at, key in enumerate(keys):
                if ranges := histograms.get(key[1][0]):
                    news[at] = entry.rule.sums(ranges.mean_range_mpa, ranges.cycles)
            if is_rebook:
                news *= olds.sum(axis=0) / np.maximum(news.sum(axis=0), 1e-300)
            for table, rows in ((delta.removed, olds), (delta.added, news)):
                for key, sums in zip(keys, rows, strict=True):
                    table[key] = padded(table.get(key, nothing[:0]), len(nothing))
                    table[key][row, CYCLES:] = sums[CYCLES:]
