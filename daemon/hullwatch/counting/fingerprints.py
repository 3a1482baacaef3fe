"""What is remembered of a stretch of counted samples, to know it when it comes again.

That of live samples has a 16-bit print of each sample's readings, and later of one sample in 20 s.
That of imported ones has the readings themselves of one sample in 5 s, so that they are known again
in a file with fewer digits or other gauges. Null readings say nothing, as a resend may fill them.
"""

from __future__ import annotations

import math
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from hullwatch.counting.samples import Chunk
from hullwatch.jit.compiler import kernel
from hullwatch.quantities import JITTER_S, Bools, Floats, Ints
from hullwatch.settings.gauges import USUAL_SENTINELS
from hullwatch_drivers.messages import EARLIEST_DATE_S

LONGEST_S = 4000.0
MARK_EVERY_S = 20.0
# So many agreeing samples are no coincidence.
TELLING = 8
_IMPORT_MARK_EVERY_S = 5.0
_LEAST_IMPORT_MARKS = 64
# Of a gauge's deviation: what rounding may change.
_ROUNDING_SHARE = 0.02
_HIGHEST_SENTINEL = max(USUAL_SENTINELS)


@lru_cache(maxsize=64)
def _multipliers(count: int) -> NDArray[np.uint32]:
    mixed = (np.arange(1, count + 1, dtype=np.uint64) * np.uint64(0x9E3779B97F4A7C15)) ** 2
    return (mixed >> np.uint64(32)).astype(np.uint32) | np.uint32(1)


def _single(readings: Floats) -> NDArray[np.float32]:
    """As the raw recorder keeps them, so that its copy of a sample is known too."""
    with np.errstate(all="ignore"):
        return readings.astype("<f4")


@kernel
def _mix(readings: Floats, multipliers: NDArray[np.uint32], prints: NDArray[np.uint16]) -> bool:
    """Returns whether any reading may be null."""
    doubtful = np.uint32(0)
    for row in range(len(readings)):
        mixed = np.uint32(0)
        for column in range(readings.shape[1]):
            doubtful |= np.uint32(not readings[row, column] > _HIGHEST_SENTINEL)
            # Adding 0 makes -0 the same as 0.
            single = np.float32(readings[row, column]) + np.float32(0)
            bits = np.float32(single if single == single else np.float32(3e38)).view(np.uint32)
            mixed = np.uint32(mixed + (bits ^ (bits >> np.uint32(15))) * multipliers[column])
        prints[row] = mixed >> np.uint32(16)
    return bool(doubtful)


def _nulls(readings: Floats) -> Bools | None:
    nulls: Bools = np.isnan(readings) | np.isin(readings, USUAL_SENTINELS)
    return nulls if nulls.any() else None


def _joined_nulls(run: Sequence[Fingerprint]) -> Bools | None:
    width = next((p.nulls.shape[1] for p in run if p.nulls is not None), None)
    if width is None:
        return None
    return np.vstack(
        [np.zeros((len(p.prints) // 2, width), bool) if p.nulls is None else p.nulls for p in run]
    )


def _prints(readings: Floats, nulls: Bools | None = None) -> tuple[NDArray[np.uint16], bool]:
    """With whether any reading may be null."""
    if nulls is not None:
        readings = np.where(nulls, np.nan, readings)
    prints = np.empty(len(readings), np.uint16)
    doubtful = _mix(np.ascontiguousarray(readings), _multipliers(readings.shape[1]), prints)
    return prints.astype("<u2", copy=False), doubtful


def _offsets(seconds: Floats) -> bytes:
    return np.rint(seconds * 1e6).astype("<u4").tobytes()


@dataclass(slots=True, eq=False)
class Fingerprint:
    stream: int
    imported: bool
    start_s: float
    end_s: float
    rate_hz: float
    prints: bytes
    # Microseconds from the start to each print; None where every sample has one.
    offsets: bytes | None = None
    # Of a live one: the readings that were null, by print and gauge.
    nulls: Bools | None = None

    @classmethod
    def of(cls, chunk: Chunk, stream: int, imported: bool) -> Fingerprint:
        head = stream, imported, chunk.t0_s, chunk.end_s, chunk.rate_hz
        if not imported:
            prints, doubtful = _prints(chunk.readings)
            if (nulls := _nulls(chunk.readings) if doubtful else None) is not None:
                prints = _prints(chunk.readings, nulls)[0]
            return cls(*head, prints.tobytes(), None, nulls)
        count = max(int((chunk.end_s - chunk.t0_s) / _IMPORT_MARK_EVERY_S), _LEAST_IMPORT_MARKS)
        rows = np.unique(np.linspace(0, len(chunk.readings) - 1, count).astype(np.int64))
        return cls(*head, _single(chunk.readings[rows]).tobytes(), _offsets(rows / chunk.rate_hz))

    @classmethod
    def thinned(cls, run: Sequence[Fingerprint]) -> Fingerprint:
        """Of live fingerprints that follow one another."""
        first = run[0]
        prints = np.concatenate([np.frombuffer(fingerprint.prints, "<u2") for fingerprint in run])
        offsets_s = np.concatenate([p.start_s - first.start_s + p._offsets_s() for p in run])
        step = max(int(MARK_EVERY_S * first.rate_hz), 1)
        marks = np.unique(np.r_[0 : len(prints) : step, len(prints) - 1])
        head = first.stream, False, first.start_s, run[-1].end_s, first.rate_hz
        nulls = _joined_nulls(run)
        nulls = nulls[marks] if nulls is not None and nulls[marks].any() else None
        return cls(*head, prints[marks].tobytes(), _offsets(offsets_s[marks]), nulls)

    def followed_by(self, later: Fingerprint) -> Fingerprint:
        """Of two that are thinned."""
        offsets_s = np.r_[self._offsets_s(), later.start_s - self.start_s + later._offsets_s()]
        head = self.stream, False, self.start_s, later.end_s, self.rate_hz
        nulls = _joined_nulls([self, later])
        return Fingerprint(*head, self.prints + later.prints, _offsets(offsets_s), nulls)

    def extend(self, later: Fingerprint, most_samples: int) -> bool:
        """With a live one, if that goes on at its very next sample."""
        samples = len(self.prints) // 2
        if (
            self.imported
            or samples >= most_samples
            or abs((later.start_s - self.start_s) * later.rate_hz - samples) >= 0.1
            or not self.leads_to(later, 1 / later.rate_hz)
        ):
            return False
        if self.nulls is not None or later.nulls is not None:
            self.nulls = _joined_nulls([self, later])
        self.end_s, self.prints = later.end_s, self.prints + later.prints
        return True

    def leads_to(self, later: Fingerprint, within_s: float) -> bool:
        same_kind = (self.imported, self.rate_hz) == (later.imported, later.rate_hz)
        return same_kind and abs(later.start_s - self.end_s) < within_s

    def _offsets_s(self) -> Floats:
        if self.offsets is None:
            return np.arange(len(self.prints) // 2) / self.rate_hz
        return np.frombuffer(self.offsets, "<u4").astype(np.float64) * 1e-6

    def rows_in(self, chunk: Chunk, slip: int) -> tuple[int, int]:
        """The chunk's rows that it covers, if its time stamps are `slip` samples late."""
        shift_s = (slip - 0.5) / chunk.rate_hz
        return chunk.row_at(self.start_s + shift_s), chunk.row_at(self.end_s + shift_s)

    def compare(self, chunk: Chunk, columns: Sequence[int], slip: int) -> tuple[int, bool]:
        """How many remembered samples bear on the chunk, and whether they all agree with it.

        `columns` are those of its own that the chunk has; a live one needs them all.
        """
        places = (self._offsets_s() + (self.start_s - chunk.t0_s)) * chunk.rate_hz + slip
        rows = np.rint(places).astype(np.int64)
        among = np.flatnonzero((rows >= 0) & (rows < len(chunk.readings)))
        if self.imported:
            return len(among), self._has_readings(among, columns, chunk.readings[rows[among]])
        prints, rows = np.frombuffer(self.prints, "<u2")[among], rows[among]
        readings, ours = chunk.readings[rows], None if self.nulls is None else self.nulls[among]
        found, doubtful = _prints(readings, ours)
        equal, theirs = prints == found, _nulls(readings) if doubtful else None
        bearing = np.ones(len(rows), bool)
        if theirs is not None:
            # Where only the chunk has a null, the print cannot be made.
            bearing = equal | ~(theirs if ours is None else theirs & ~ours).any(axis=1)
        if ours is not None:
            # Any readings would agree with a row that was all null.
            bearing &= ~ours.all(axis=1) | (theirs is not None and theirs.all(axis=1))
        if self.offsets is not None:
            # A mark that differs at an edge may belong to the neighbouring block.
            edge = JITTER_S * chunk.rate_hz
            bearing &= equal | ((rows > edge) & (rows < len(chunk.readings) - edge))
        return int(bearing.sum()), bool(equal[bearing].all())

    def _has_readings(self, marks: Ints, columns: Sequence[int], readings: Floats) -> bool:
        kept = np.frombuffer(self.prints, "<f4").reshape(len(self._offsets_s()), -1)
        with np.errstate(all="ignore"):
            every = kept[:, columns].astype(np.float64)
            ours, theirs = every[marks], _single(readings)
            both = np.isfinite(ours) & np.isfinite(theirs)
            if not both.any():
                return bool(np.array_equal(np.isfinite(ours), np.isfinite(theirs)))
            # Quartiles, which a sentinel among the readings does not move.
            low, high = np.quantile(np.where(np.isfinite(every), every, 0.0), [0.25, 0.75], axis=0)
            # A few readings that are only near prove little, unless the date is the same too.
            telling = len(marks) >= TELLING or self.start_s > EARLIEST_DATE_S
            allowed = _ROUNDING_SHARE * (high - low) * telling
            return not (np.abs(ours - theirs) > allowed)[both].any()

    def repeats_itself(self) -> bool:
        """As a coarse or idle gauge does, whose few equal samples prove nothing."""
        prints = np.frombuffer(self.prints, "<u2")
        if self.nulls is not None:
            prints = prints[~self.nulls.all(axis=1)]
        repeats = int(np.count_nonzero(prints[1:] == prints[:-1]))
        return self.offsets is None and repeats > len(prints) / 200


class FingerprintList:
    """Of one stream, as they came. Looking up a recent time does not go through the older ones."""

    __slots__ = ("_items", "_reach_s")

    def __init__(self) -> None:
        self._items: list[Fingerprint] = []
        # The latest end among those before each.
        self._reach_s: list[float] = []

    def __iter__(self) -> Iterator[Fingerprint]:
        return iter(self._items)

    def append(self, fingerprint: Fingerprint) -> None:
        items, reach_s = self._items, self._reach_s
        reach_s.append(max(reach_s[-1], items[-1].end_s) if items else -math.inf)
        items.append(fingerprint)

    def add(self, fingerprint: Fingerprint, most_samples: int, most_kept: int) -> None:
        """As a part of the last one, where it can be."""
        if not (self._items and self._items[-1].extend(fingerprint, most_samples)):
            self.append(fingerprint)
            del self._items[:-most_kept], self._reach_s[:-most_kept]

    def overlapping(self, start_s: float, end_s: float) -> list[Fingerprint]:
        first = max(bisect_right(self._reach_s, start_s) - 1, 0)
        return [one for one in self._items[first:] if one.end_s > start_s and one.start_s < end_s]
