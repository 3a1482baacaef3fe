"""Samples in order that wait for those of other gauges."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from hullwatch.counting.joining.resampling import REACH, resampled
from hullwatch.counting.samples import Chunk
from hullwatch.quantities import JITTER_S, Floats
from hullwatch_drivers.messages import ConditionReport

# The share of a stamp's error that moves a run, so that unsteady stamps do not shake it.
_TRUST = 0.25
# Samples this close in time are taken as they are.
_SAME_S = 0.004


@dataclass(slots=True, eq=False)
class Piece:
    """Samples with no gap among them."""

    chunk: Chunk
    # Its first unused sample follows the last one of its gauges.
    follows: bool
    age_s: float = 0.0
    # The conditions that came with a file, which stand in for the ledger's.
    reports: Sequence[ConditionReport] | None = None
    # Leading rows that have been counted, and are kept to interpolate from.
    used: int = 0

    @property
    def unused(self) -> Chunk:
        return self.chunk.rows(self.used, len(self.chunk.readings))

    def use(self, rows: int) -> None:
        """All up to this row."""
        spare = max(rows - REACH - math.ceil(JITTER_S * self.chunk.rate_hz), 0)
        self.chunk, self.used = self.chunk.rows(spare, len(self.chunk.readings)), rows - spare
        self.follows = True

    def extend(self, later: Piece) -> bool:
        old, new = self.chunk, later.chunk
        if not later.follows or old.gauges != new.gauges or abs(new.t0_s - old.end_s) > 1.0:
            return False
        end_s = old.end_s + _TRUST * (new.t0_s - old.end_s)
        t0_s, readings = end_s - len(old.readings) / new.rate_hz, [old.readings, new.readings]
        self.chunk, self.age_s = (
            Chunk(t0_s, new.rate_hz, new.gauges, np.vstack(readings)),
            later.age_s,
        )
        self.take_reports(later)
        return True

    def take_reports(self, other: Piece) -> None:
        if other.reports is not None:
            start_s = self.chunk.t0_s
            ours = (r for r in self.reports or () if r.t_s + r.stale_after_s >= start_s)
            self.reports = list(dict.fromkeys([*ours, *other.reports]))

    def _place(self, t_s: float, rate_hz: float) -> tuple[float, float]:
        """The row at this time, and the rows to a sample at this rate."""
        place, step = (t_s - self.chunk.t0_s) * self.chunk.rate_hz, self.chunk.rate_hz / rate_hz
        near = min(max(_SAME_S * rate_hz, 0.02), 0.4)
        return (round(place) if step == 1 and abs(place - round(place)) <= near else place), step

    def rows_for(self, t_s: float, rate_hz: float, *, is_whole: bool) -> tuple[int, int]:
        """Of samples from this time on at this rate: the first that it covers, and the end."""
        place, step = self._place(t_s, rate_hz)
        last = len(self.chunk.readings) - 0.5
        if not is_whole and not (step == 1 and place == round(place)):
            last -= REACH
        return math.ceil((-0.5 - place) / step), math.ceil((last - place) / step)

    def take(self, t_s: float, rate_hz: float, rows: int) -> Floats:
        """Its readings at those samples."""
        (place, step), readings = self._place(t_s, rate_hz), self.chunk.readings
        if step == 1 and place == round(place):
            values = readings[int(place) : int(place) + rows]
        else:
            values = resampled(readings, place + step * np.arange(rows), step)
        self.use(min(max(math.floor(place + rows * step + 0.5), self.used), len(readings)))
        return values


@dataclass(slots=True, eq=False)
class Queue:
    """Of one set of gauges in one lane. Times are on the monotonic clock."""

    gauges: tuple[int, ...]
    since_s: float
    heard_s: float
    # When its samples last began to wait, or were last taken.
    moved_s: float
    rate_hz: float = 0.0
    block_s: float = 0.0
    pieces: list[Piece] = field(default_factory=list)

    @property
    def is_waiting(self) -> bool:
        return any(piece.used < len(piece.chunk.readings) for piece in self.pieces)

    def add(self, piece: Piece) -> None:
        if not (self.pieces and self.pieces[-1].extend(piece)):
            self.pieces.append(replace(piece))
