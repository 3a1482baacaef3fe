"""All that is known of the hull's life, as the ledger holds it. It needs no compiled code.

Cycles are booked to intervals, and to the sums by condition that derive from those.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from hullwatch.commands.inspections import Inspection
from hullwatch.fatigue.histogram import Histogram
from hullwatch.fatigue.miner import SECONDS, SUM_COUNT, UPPER, miner_sums, rule_table
from hullwatch.quantities import Bools, Floats, Ints
from hullwatch.record import carried, lost_time, sea_numbers
from hullwatch.record.coarse_ranges import coarse_counts
from hullwatch.record.corrections import Correction
from hullwatch.record.coverage import Coverage
from hullwatch.record.derived import (
    CYCLE_SUMS,
    MEASURE,
    Delta,
    add_to,
    lost_time_of,
    padded,
    shifted,
)
from hullwatch.record.entries import DetailEntry, GaugeEntry, Measure
from hullwatch.record.inspections import note_past_change
from hullwatch.record.interval_table import table_of
from hullwatch.record.intervals import Interval, IntervalTable
from hullwatch.record.open_intervals import OpenIntervals
from hullwatch.record.past import Move, Past, SumsKey
from hullwatch.record.residue import Residue
from hullwatch.record.spans import Spans
from hullwatch.record.valuation import Valuation
from hullwatch.seaway.conditions import Condition, Seaway, condition_order

__all__ = ["DetailEntry", "GaugeEntry", "Measure", "Record"]

# An interval that has had no part in so many bookings is closed.
_IDLE_BOOKINGS = 64


@dataclass(slots=True, eq=False)
class Unsaved:
    """What the ledger does not hold yet, besides intervals."""

    roster: bool = True
    sums: set[SumsKey] = field(default_factory=set)
    remainders: dict[SumsKey, Floats] = field(default_factory=dict)
    ranges: dict[Condition, Histogram] = field(default_factory=dict)
    moves: dict[Move, Floats] = field(default_factory=dict)
    corrections: set[int] = field(default_factory=set)


@dataclass(slots=True, eq=False)
class Record:
    gauges: list[GaugeEntry] = field(default_factory=list)
    details: list[DetailEntry] = field(default_factory=list)
    measures: dict[str, Measure] = field(default_factory=dict)
    corrections: dict[int, Correction] = field(default_factory=dict)
    inspections: list[Inspection] = field(default_factory=list)
    past: Past = field(default_factory=Past)
    held: OpenIntervals = field(default_factory=OpenIntervals)
    # Sums of closed cycles, as corrected: for each condition, a row for each detail.
    cells: dict[Condition, Floats] = field(default_factory=dict)
    # What the closed intervals tell of lost time.
    lost: dict[SumsKey, Floats] = field(default_factory=dict)
    coverage: Coverage = field(default_factory=Coverage)
    # The count's snapshot: residues, filter states and fault counts.
    counting: dict[str, Any] = field(default_factory=dict)
    # By lane; and the details' factors in those of their intervals that are corrected.
    residues: dict[str, Residue] = field(default_factory=dict)
    residue_factors: dict[int, Floats] = field(default_factory=dict)
    # Sample time that came from the simulator; and that whose conditions came after its strain.
    simulated: Spans = field(default_factory=Spans)
    late: Spans = field(default_factory=Spans)
    # How often cycles were booked, and how often the past was changed.
    bookings: int = 0
    revision: int = 0
    # While another process works out a correction, nothing that it rests on should change.
    is_being_corrected: bool = False
    unsaved: Unsaved = field(default_factory=Unsaved)
    # The interval of the samples that were counted last, and their sea.
    current: Interval | None = None
    _numbers: Floats = field(default_factory=lambda: sea_numbers.numbers_of(Seaway()))
    _totals: Floats | None = None
    _valuation: Valuation | None = None
    # Kept for `unmonitored.lost_charge_of`, until the sums are shifted.
    condition_charge: tuple[tuple[int, int], lost_time.ConditionRates, Floats] | None = None

    @property
    def gauge_numbers(self) -> dict[str, int]:
        return {entry.name: at for at, entry in enumerate(self.gauges) if entry.active}

    @property
    def detail_numbers(self) -> dict[str, int]:
        return {entry.name: at for at, entry in enumerate(self.details) if entry.active}

    @property
    def rules(self) -> Floats:
        return rule_table([entry.rule for entry in self.details])

    @property
    def last_interval(self) -> int:
        return self.held.last_number

    @property
    def totals(self) -> Floats:
        """The sums over all conditions."""
        if self._totals is None:
            ordered = (self.cells[c] for c in sorted(self.cells, key=condition_order))
            self._totals = sum(ordered, np.zeros((len(self.details), SUM_COUNT)))
        return self._totals

    @property
    def valuation(self) -> Valuation:
        if self._valuation is None:
            corrections = list(self.corrections.values())
            self._valuation = Valuation(self.details, self.measures, corrections)
        return self._valuation

    def fit_rows(self) -> None:
        """After details, their rules or the corrections were changed."""
        for condition, sums in self.cells.items():
            self.cells[condition] = padded(sums, len(self.details))
        self.coverage.fit(len(self.details))
        self._totals = self._valuation = self.condition_charge = None

    def interval_for(self, t_s: float, condition: Condition, seaway: Seaway) -> Interval | None:
        return self.held.find(self.past, t_s, condition, seaway)

    def enter(
        self, interval: Interval | None, t_s: float, condition: Condition, seaway: Seaway
    ) -> None:
        """What is booked next goes to `interval_for`'s answer, or else to a new one."""
        if interval is None:
            self.held.last_number += 1
            cell = condition, sea_numbers.period_bin(seaway.tp_s)
            interval = Interval.empty(self.last_interval, cell, len(self.details))
            interval.spans.edges += [t_s, math.nextafter(t_s, math.inf)]
            interval.first_booking = interval.last_booking = self.bookings + 1
            interval.expected = self._in_service() & (self.totals[:, SECONDS] > 0)
        elif interval.number not in self.held.open:
            self.shift(Delta(removed=self.lost_time_of(interval)))
        self.current, self._numbers = interval, sea_numbers.numbers_of(seaway)
        self.held.use(interval, seaway, self.close)

    def _in_service(self) -> Bools:
        return np.array([entry.active for entry in self.details], bool)

    def lost_time_of(self, interval: Interval) -> dict[SumsKey, Floats]:
        return lost_time_of(interval, self.valuation, self.valuation.of(interval))

    def close(self, interval: Interval) -> None:
        interval.round_as_stored()
        if not self.is_being_corrected:
            self._move_carried(interval, carried.weighty(interval))
        interval.carried = interval.carried[:0]
        self.held.forget(interval)
        self.shift(Delta(added=self.lost_time_of(interval)))
        if interval is self.current:
            self.current = None

    def seal(self) -> None:
        """Close every interval for good. All that was counted must be booked first."""
        for interval in list(self.held.open.values()):
            self.close(interval)
        self.held.sealed_until = self.last_interval

    def _adding(self) -> Interval:
        assert self.current is not None
        self.held.unsaved[self.current.number] = self.current
        return self.current

    def book_time(self, spans: Spans, seaway: Seaway) -> None:
        """Time that several loggers cover weighs once in the interval's sea."""
        interval = self._adding()
        terms = sea_numbers.terms_of(sea_numbers.numbers_of(seaway))
        for span in zip(spans.edges[::2], spans.edges[1::2], strict=True):
            interval.sea += terms * sum(b - a for a, b in interval.spans.outside(*span))
            interval.spans.add(*span)

    def book(
        self, sums: Floats, ranges: Histogram, span_s: tuple[float, float] | None = None
    ) -> None:
        """`span_s` is for samples that are not live."""
        interval, condition = self._adding(), self._adding().cell[0]
        self.bookings = interval.last_booking = self.bookings + 1
        interval.sums += sums / self.valuation.scales
        interval.counts += coarse_counts(ranges, len(sums))
        interval.expected |= sums[:, SECONDS] > 0
        self._totals = self.totals + sums
        self.cells[condition] = self.cells.get(condition, 0.0) + sums
        self.unsaved.sums.add((CYCLE_SUMS, (condition, None)))
        self.add_ranges(condition, ranges)
        for other in list(self.held.open.values()):
            if self.bookings - other.last_booking > _IDLE_BOOKINGS:
                self.close(other)
        if span_s and self.inspections:
            note_past_change(self.inspections, *span_s, sums)
            self.unsaved.roster = True

    def note_carried(self, cycles: list[list[float]]) -> None:
        """The last booking's cycles that began in earlier intervals, as in `Residue.closed`."""
        if cycles:
            interval, rows = self._adding(), [[*row, self.bookings] for row in cycles]
            interval.carried = np.vstack([interval.carried, rows])
            self.move_corrected(interval)

    def move_corrected(self, interval: Interval) -> None:
        """Out of an open interval, the cycles whose peaks a correction holds for."""
        peaks = interval.carried[:, carried.OUTER_INTERVAL].tolist()
        if any(chosen := [peak in self.residue_factors for peak in peaks]):
            self._move_carried(interval, np.array(chosen))
            self.revision += 1

    def _move_carried(self, interval: Interval, chosen: Bools) -> None:
        if not chosen.any():
            return
        cycles, interval.carried = interval.carried[chosen], interval.carried[~chosen]
        delta, scales = Delta(), self.valuation.scales
        for moved in self.intervals_for(cycles):
            # It stays in the condition in which it closed.
            moved.cell, moved.sea, moved.rebooking = interval.cell, interval.sea.copy(), None
            # Details may have been added since the interval began.
            rows = len(interval.sums)
            interval.sums = np.maximum(interval.sums - moved.sums[:rows], 0.0)
            interval.counts -= moved.counts[:rows]
            if (valued := self.valuation.of(moved)).factors.stress:
                add_to(delta.removed, (CYCLE_SUMS, (moved.cell[0], None)), moved.sums * scales)
                delta.take(moved, self.valuation, valued, 1)
        self.held.unsaved[interval.number] = interval
        self.shift(delta)

    def intervals_for(self, cycles: Floats) -> Iterator[Interval]:
        """New ones, for cycles in the columns of `carried`. The sums are left to the caller."""
        for outer, inner, some in carried.by_ends(cycles):
            first = self.held.get(self.past, outer)
            second = first if inner == outer else self.held.get(self.past, inner)
            assert first and second
            self.held.last_number += 1
            made = carried.interval_of(some, self.last_interval, first, second, self.valuation)
            self.held.unsaved[made.number] = made
            yield made

    def add_ranges(self, condition: Condition, ranges: Histogram) -> None:
        if earlier := self.unsaved.ranges.get(condition):
            ranges = Histogram.merged([earlier, ranges])
        self.unsaved.ranges[condition] = ranges

    def _estimate(self, before: Floats | None, sums: Floats) -> Floats:
        scaled = (sums / self.valuation.scales)[:, [SECONDS, UPPER, UPPER + 1]]
        return scaled if before is None else before + scaled

    def add_stand_in(self, sums: Floats) -> None:
        """Cycles of the neighbours' prediction, where a detail's own gauges were not counted."""
        interval = self._adding()
        interval.stand_in = self._estimate(interval.stand_in, sums)

    def add_predicted(self, sums: Floats) -> None:
        """The same where they were counted, in case that is taken back."""
        interval = self._adding()
        interval.predicted = self._estimate(interval.predicted, sums)

    def add_products(self, pairs: bytes, sums: Floats) -> None:
        products = self._adding().products
        products[pairs] = products.get(pairs, 0.0) + sums

    def define_measure(self, name: str, given: Measure) -> Measure:
        """The same gauges in the same proportions are a corrected factor, which holds for the past
        too. Other gauges only measure the same thing in another way."""
        before = self.measures.get(name, replace(given, cells={}))
        measure = replace(given, scale=before.scale, cells=before.cells)
        factor = 1.0
        if given.weights and given.weights.keys() == before.weights.keys():
            ratios = np.array([given.weights[g] / before.weights[g] for g in given.weights])
            factor = float(ratios[0]) if np.allclose(ratios, ratios[0], rtol=1e-3, atol=0) else 1.0
        measure.scale *= factor
        if factor != 1 or len(measure.powers) != len(before.powers):
            for cell, sums in measure.cells.items():
                key = MEASURE + name, cell
                measure.cells[cell] = measure.scaled(sums, factor)
                self.unsaved.sums.add(key)
                self.unsaved.remainders[key] = np.zeros(0)
        self.measures[name], self.unsaved.roster = measure, True
        return measure

    def add_measure(self, name: str, sums: Floats) -> None:
        """To the interval of the stretch that is being observed."""
        interval, measure = self._adding(), self.measures[name]
        sums = measure.in_sea(sums, self._numbers)
        before = measure.fitted(interval.measures.get(name, 0 * sums))
        interval.measures[name] = before + measure.scaled(sums, 1 / measure.scale)
        measure.cells[interval.cell] = measure.cells.get(interval.cell, 0.0) + sums
        self.unsaved.sums.add((MEASURE + name, interval.cell))

    def sums_at(self, key: SumsKey) -> tuple[dict[Any, Floats], Any]:
        """The dict that holds these sums, and their key in it."""
        name, cell = key
        if name == CYCLE_SUMS:
            return self.cells, cell[0]
        if name.startswith(MEASURE):
            return self.measures[name.removeprefix(MEASURE)].cells, cell
        return self.lost, key

    def shift(self, delta: Delta) -> None:
        for key in delta.removed | delta.added:
            table, own = self.sums_at(key)
            remainder = self.unsaved.remainders.get(key)
            remainder = self.past.remainder(key) if remainder is None else remainder
            given = [table.get(own), remainder, delta.removed.get(key), delta.added.get(key)]
            known = [part for part in given if part is not None]
            rows = len(self.details) if key[0] == CYCLE_SUMS else max(map(len, known))
            parts = (padded(known[-1][:0] if p is None or not len(p) else p, rows) for p in given)
            table[own], self.unsaved.remainders[key] = shifted(*parts)
            self.unsaved.sums.add(key)
            self._totals = None if key[0] == CYCLE_SUMS else self._totals
        for move, counts in delta.moves.items():
            before = self.unsaved.moves.get(move, counts[:0])
            self.unsaved.moves[move] = padded(before, len(counts)) + padded(counts, len(before))
        self.condition_charge = None

    def open_cycles(self) -> Iterator[tuple[Ints, Floats, Floats]]:
        """Of each lane's residue: the details, the ranges before the SCF, and their counts."""
        return (residue.cycles(self.residue_factors) for residue in self.residues.values())

    def open_sums(self) -> Floats:
        """The residues, valued as half cycles."""
        rules = self.valuation.rules
        nothing = np.zeros((len(self.details), SUM_COUNT))
        return sum((miner_sums(rules, *cycles) for cycles in self.open_cycles()), nothing)

    def intervals(
        self, most: int | None = None, start_s: float = -math.inf, end_s: float = math.inf
    ) -> IntervalTable:
        """With `most`, about that many or fewer: those whose number is a multiple of 2, 4, 8..."""
        stride = 1
        if most and self.last_interval > most:
            whole = (start_s, end_s) == (-math.inf, math.inf)
            count = self.last_interval if whole else self.past.count(start_s, end_s)
            stride = 2 ** max(math.ceil(math.log2(max(count, 1) / most)), 0)
        found = self.held.overlapping(self.past, start_s, end_s, stride)
        return table_of(found, self.valuation, stride)
