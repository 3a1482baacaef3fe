"""Holds what is being counted, and books it to the record whenever its interval changes."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping

import numpy as np

from hullwatch.counting.samples import Lane
from hullwatch.fatigue.counter import Tally
from hullwatch.quantities import JITTER_S, Floats, Ints
from hullwatch.record.intervals import INTERVAL_S
from hullwatch.record.record import Record
from hullwatch.record.residue import Residue
from hullwatch.record.spans import Spans
from hullwatch.seaway.conditions import Condition, Seaway

_NO_RESIDUE = Residue(np.zeros(0, np.int64), np.zeros(0), np.zeros(0, np.int64))


class Booking:
    def __init__(
        self, record: Record, residues: Callable[[], Mapping[Lane, tuple[Ints, Floats]]]
    ) -> None:
        self._record, self._residues = record, residues
        self.tally = Tally(len(record.details))
        self._key: tuple[float, bool, Condition, Seaway] | None = None
        self._spans = Spans()
        # The latest sample time that the record holds.
        self.latest_s = max(
            [record.past.latest_s(), *(one.end_s for one in record.held.unsaved.values())]
        )

    def enter(
        self, span_s: tuple[float, float], lane: Lane, condition: Condition, seaway: Seaway
    ) -> None:
        """Before samples are counted. They lie within one half hour, but for rounding."""
        half_hour = (span_s[0] + span_s[1]) / 2 // INTERVAL_S
        first_s, record = half_hour * INTERVAL_S, self._record
        start_s, end_s = max(span_s[0], first_s), min(span_s[1], first_s + INTERVAL_S)
        key = half_hour, lane == "live", condition, seaway
        if key != self._key or record.current is None:
            self.book()
            self._key = key
            record.enter(
                record.interval_for(start_s, condition, seaway), start_s, condition, seaway
            )
        assert record.current is not None
        edges = self._spans.edges or record.current.spans.edges
        start_s = edges[-1] if 0 < start_s - edges[-1] < JITTER_S else start_s
        self._spans.add(start_s, max(end_s, math.nextafter(start_s, math.inf)))
        self.latest_s = max(self.latest_s, end_s)

    def book(self) -> None:
        record, spans = self._record, self._spans
        if not (self._key and spans.edges and record.current):
            return
        _, is_live, _, seaway = self._key
        record.book_time(spans, seaway)
        self._spans = Spans()
        if self.tally.sums.any():
            sums, ranges = self.tally.take()
            record.book(sums, ranges, None if is_live else (spans.edges[0], spans.edges[-1]))
            for lane, (depths, points) in self._residues().items():
                before, number = record.residues.get(lane, _NO_RESIDUE), record.current.number
                record.residues[lane], left = before.moved_on(depths, points, number)
                record.note_carried(before.closed(left, number, ranges))
