"""Cuts samples into windows. Each gauge keeps its place, whichever gauges it next comes with."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from hullwatch.counting.cross_check.windows import WINDOW_S, Cut, Window, windows_of
from hullwatch.quantities import JITTER_S, Floats, Ints

# A faster signal is thinned. The readings are those of one window of the whole ship.
_HIGHEST_RATE_HZ, _MOST_READINGS = 500.0, 2_000_000
# Rates that differ by less are one.
_SAME_RATE = 0.02
# Rows of the state: the open window, its samples so far, when the next is due, and the rows kept
# of the window before, if that joins it.
_INDEX, _SAMPLES, _DUE_S, _BEFORE = range(4)
_UNUSED = np.array([[-np.inf], [0], [-np.inf], [0]])


class Cutters:
    """One for each rate that is in use."""

    def __init__(self, count: int) -> None:
        self._count = count
        self._cutters: list[_Cutter] = []

    def windows(
        self, t0_s: float, rate_hz: float, gauges: Ints, values: Floats
    ) -> Iterator[Window]:
        """Those that these samples, a column for each gauge, bring to an end."""
        own = next((c for c in self._cutters if abs(c.rate_hz / rate_hz - 1) < _SAME_RATE), None)
        if own is None or len(self._cutters) > 1:
            own = own or _Cutter(self._count, rate_hz)
            others = [cutter for cutter in self._cutters if cutter is not own]
            self._cutters = [own, *(cutter for cutter in others if cutter.goes_on_without(gauges))]
        return windows_of(own.cuts(t0_s, rate_hz, gauges, values))


class _Cutter:
    """It holds two windows: a row for each sample that is kept, and a column for each gauge."""

    def __init__(self, count: int, rate_hz: float) -> None:
        self.rate_hz = rate_hz
        most_hz = min(_HIGHEST_RATE_HZ, max(_MOST_READINGS / WINDOW_S / count, 10.0))
        self._stride = math.ceil(rate_hz / most_hz)
        # Stamps that creep backwards must not make a window without end.
        self._most_samples = math.ceil((WINDOW_S * (1 + _SAME_RATE) + 4 * JITTER_S) * rate_hz) + 1
        self._tables = np.empty((2, self._rows(self._most_samples), count))
        self._state = np.repeat(_UNUSED, count, axis=1)

    def _rows(self, samples: int) -> int:
        return -(-min(samples, self._most_samples) // self._stride)

    def goes_on_without(self, gauges: Ints) -> bool:
        """They have another rate now. Returns whether any gauge is left."""
        self._state[:, gauges] = _UNUSED
        return bool(self._state[_DUE_S].max() > -np.inf)

    def cuts(self, t0_s: float, rate_hz: float, gauges: Ints, values: Floats) -> Iterator[Cut]:
        columns, jitter_s = as_slice(gauges), max(JITTER_S, 0.5 / rate_hz)
        state = self._state[:, columns]
        if abs(t0_s - state[_DUE_S, 0]) > jitter_s or (state != state[:, :1]).any():
            yield from self._align(t0_s, jitter_s, gauges)
        first = self._state[:, gauges[0]].tolist()
        index, samples, row = int(first[_INDEX]), int(first[_SAMPLES]), 0
        self._state[_DUE_S, columns] = t0_s + len(values) / rate_hz
        # The last window, where it lay wholly in these samples and so is not yet in its table.
        last: Floats | None = None
        while True:
            stop = max(math.ceil(((index + 1) * WINDOW_S - t0_s) * rate_hz - 0.01), row)
            part = values[row:stop]
            low, high = self._rows(samples), self._rows(samples + len(part))
            kept = part[-samples % self._stride :: self._stride][: high - low]
            self._state[_SAMPLES, columns] = samples + len(part)
            if stop > len(values):
                break
            if samples:
                self._tables[index % 2][low:high, columns] = kept
            own = None if samples else np.ascontiguousarray(kept)
            yield from self._close(gauges, columns, own, last)
            index, samples, row, last = index + 1, 0, stop, own
        self._tables[index % 2][low:high, columns] = kept
        if last is not None:
            self._tables[1 - index % 2][: len(last), columns] = last

    def _align(self, t0_s: float, jitter_s: float, gauges: Ints) -> Iterator[Cut]:
        """Bring gauges that had a gap, or that last came apart, to one place in one window."""
        indices, samples, due_s, _ = self._state[:, gauges]
        follow = np.abs(t0_s - due_s) <= jitter_s
        index = indices[follow].max() if follow.any() else t0_s // WINDOW_S
        leave = (indices != index) | (~follow & (t0_s < due_s))
        begun = leave & (samples > 0)
        for left in np.unique(indices[begun]).tolist():
            own = begun & (indices == left)
            ends = samples[own] + self._lasting((left + 1) * WINDOW_S - due_s[own])
            self._skip(gauges[own], left, ends.max())
            yield from self._close(gauges[own], gauges[own])
        self._state[:, gauges[leave]] = np.array([[index], [0], [0], [0]])
        samples[leave], due_s[leave] = 0, index * WINDOW_S
        # Nothing is written over, which would make a step. A gap is bridged.
        places = samples if (follow & ~leave).any() else samples + self._lasting(t0_s - due_s)
        self._skip(gauges, index, places.max())

    def _lasting(self, seconds: Floats) -> Floats:
        samples: Floats = np.rint(np.clip(seconds, 0, WINDOW_S) * self.rate_hz)
        return samples

    def _skip(self, gauges: Ints, index: float, to_sample: float) -> None:
        table, samples = self._tables[int(index) % 2], self._state[_SAMPLES, gauges]
        for start in np.unique(samples[samples < to_sample]).tolist():
            gap = slice(self._rows(int(start)), self._rows(int(to_sample)))
            table[gap, gauges[samples == start]] = np.nan
        self._state[_SAMPLES, gauges] = to_sample

    def _close(
        self,
        gauges: Ints,
        columns: Ints | slice,
        values: Floats | None = None,
        before: Floats | None = None,
    ) -> Iterator[Cut]:
        """They are all at one place. Samples that are not given are in the tables."""
        state = self._state[:, columns]
        index, samples, joined = (int(state[row, 0]) for row in (_INDEX, _SAMPLES, _BEFORE))
        joined *= bool((state[_BEFORE] == joined).all())
        rows = self._rows(samples) * (samples >= 0.5 * WINDOW_S * self.rate_hz)
        self._state[_INDEX, columns], self._state[_SAMPLES, columns] = index + 1, 0
        self._state[_BEFORE, columns] = rows * (samples <= self._most_samples)
        if rows:
            if values is None:
                values = np.array(self._tables[index % 2][:rows, columns], order="C")
            if before is None:
                before = self._tables[1 - index % 2][:joined, columns].copy()
            yield Cut(index, self.rate_hz / self._stride, gauges, values, before[:joined])


def as_slice(gauges: Ints) -> Ints | slice:
    """Where they are in a row, as they mostly are, which numpy copies much faster."""
    first, last = int(gauges[0]), int(gauges[-1])
    in_a_row = last - first == len(gauges) - 1 and (gauges[1:] > gauges[:-1]).all()
    return slice(first, last + 1) if in_a_row else gauges
