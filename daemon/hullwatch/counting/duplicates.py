"""Remembers which samples were counted, so that none counts twice.

A time alone proves nothing, as clocks are stepped back. So a chunk is a duplicate only where its
readings agree too with what is remembered of that time.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Iterable, Sequence
from itertools import pairwise

from hullwatch.counting.fingerprints import (
    LONGEST_S,
    MARK_EVERY_S,
    TELLING,
    Fingerprint,
    FingerprintList,
)
from hullwatch.counting.samples import Chunk
from hullwatch.quantities import JITTER_S
from hullwatch_drivers.messages import EARLIEST_DATE_S

_LONGEST_PIECE_SAMPLES = 100_000
# Of all streams, and at least of each. They are reached only while the ledger cannot be written.
_MAX_UNSAVED, _LEAST_UNSAVED = 50_000, 32
_MAX_STREAMS = 32_768
_SLIPS = (1, -1, 2, -2, 3, -3)

# Those that were saved of a stream, from a start to an end.
Stored = Callable[[int, float, float], Iterable[Fingerprint]]


class Duplicates:
    def __init__(
        self, stored: Stored, streams: Sequence[Sequence[int]], in_use: Collection[int]
    ) -> None:
        self._stored = stored
        self._in_use = set(in_use)
        # Each set of gauges that has come together; its place here is its number.
        self.streams: list[tuple[int, ...]] = []
        self._numbers: dict[tuple[int, ...], int] = {}
        self._streams_with: dict[int, list[int]] = {}
        # By stream: those that share a gauge with it.
        self._related: dict[tuple[int, ...], list[int]] = {}
        for gauges in streams:
            self._add_stream(tuple(gauges))
        self.unsaved: dict[int, FingerprintList] = {}
        self._duplicate_until_s: dict[int, float] = {}
        self.duplicate_samples = 0

    def _add_stream(self, gauges: tuple[int, ...]) -> None:
        for other in self._related_to(gauges):
            self._related.pop(self.streams[other], None)
        self._numbers[gauges] = number = len(self.streams)
        self.streams.append(gauges)
        for gauge in gauges:
            self._streams_with.setdefault(gauge, []).append(number)

    def _related_to(self, gauges: tuple[int, ...]) -> list[int]:
        if (related := self._related.get(gauges)) is None:
            related = sorted({at for gauge in gauges for at in self._streams_with.get(gauge, ())})
            if gauges in self._numbers:
                self._related[gauges] = related
        return related

    def _overlapping(self, chunk: Chunk) -> list[Fingerprint]:
        half_s = 0.5 / chunk.rate_hz
        start_s, end_s = chunk.t0_s + half_s, chunk.end_s - half_s
        found: list[Fingerprint] = []
        for stream in self._related_to(chunk.gauges):
            found += self._stored(stream, start_s, end_s)
            if unsaved := self.unsaved.get(stream):
                found += unsaved.overlapping(start_s, end_s)
        return found

    def fresh_parts(self, chunk: Chunk, imported: bool) -> list[Chunk]:
        """What is left of a chunk without the samples that were counted before."""
        counted = []
        for fingerprint in self._overlapping(chunk):
            if (slip := self._slip_if_counted(fingerprint, chunk, imported)) is not None:
                start, stop = fingerprint.rows_in(chunk, slip)
                counted += [(start, stop, self.streams[fingerprint.stream])] * (start < stop)
        if not counted:
            return [chunk]
        parts = []
        cuts = sorted({0, len(chunk.readings), *(row for span in counted for row in span[:2])})
        for start, stop in pairwise(cuts):
            old = {g for first, last, gauges in counted if first <= start < last for g in gauges}
            if new := set(chunk.gauges) - old:
                parts.append(chunk.rows(start, stop).only(new))
            else:
                self.duplicate_samples += stop - start
        return parts

    def is_known(self, chunk: Chunk) -> bool:
        """Whether some of a live chunk's samples were counted before."""
        found = (self._slip_if_counted(one, chunk, False) for one in self._overlapping(chunk))
        return any(slip is not None for slip in found)

    def _slip_if_counted(
        self, fingerprint: Fingerprint, chunk: Chunk, imported: bool
    ) -> int | None:
        """None for other samples. Unsteady time stamps may put the same ones a few rows off."""
        # A file of a time that was monitored is that time again, though its digits or rate differ.
        if imported and not fingerprint.imported and chunk.t0_s > EARLIEST_DATE_S:
            return 0
        gauges, present = self.streams[fingerprint.stream], set(chunk.gauges)
        if not fingerprint.imported and (absent := set(gauges) - present):
            # The prints cannot be made. Unless the ship file lost those gauges, the logger changed.
            return 0 if absent.isdisjoint(self._in_use) and not imported else None
        columns = [at for at, gauge in enumerate(gauges) if gauge in present]
        chunk = chunk.only(set(gauges))
        compared, same = fingerprint.compare(chunk, columns, 0)
        until_s = self._duplicate_until_s.get(fingerprint.stream, -math.inf)
        in_a_resend = abs(chunk.t0_s - until_s) < MARK_EVERY_S
        slip: int | None = 0 if same else None
        if not compared or (
            compared < min(TELLING, len(chunk.readings)) and fingerprint.repeats_itself()
        ):
            slip = slip if in_a_resend else None
        elif not same and compared >= 2 * TELLING:
            slip = next((n for n in _SLIPS if fingerprint.compare(chunk, columns, n)[1]), None)
        if slip is None:
            self._duplicate_until_s.pop(fingerprint.stream, None)
        elif fingerprint.end_s > chunk.end_s - JITTER_S:
            self._duplicate_until_s[fingerprint.stream] = chunk.end_s
        return slip

    def add(self, chunk: Chunk, imported: bool) -> None:
        if chunk.gauges not in self._numbers:
            if len(self.streams) >= _MAX_STREAMS:
                return
            self._add_stream(chunk.gauges)
        stream, rows = self._numbers[chunk.gauges], len(chunk.readings)
        unsaved = self.unsaved.get(stream) or self.unsaved.setdefault(stream, FingerprintList())
        longest = max(min(int(LONGEST_S / 4 * chunk.rate_hz), _LONGEST_PIECE_SAMPLES), 1)
        most_kept = max(_MAX_UNSAVED // len(self.unsaved), _LEAST_UNSAVED)
        for start in range(0, rows, longest):
            part = chunk if rows <= longest else chunk.rows(start, start + longest)
            unsaved.add(Fingerprint.of(part, stream, imported), longest, most_kept)
