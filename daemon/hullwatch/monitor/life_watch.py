"""Keeps the spectrum of the details' stress, to see whether the vibration band suits the hull."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np

from hullwatch.counting.samples import Stretch
from hullwatch.dsp.hull_modes import FREQUENCIES_HZ, WINDOW_S, power_of, two_node_hz, wave_peak_hz
from hullwatch.monitor.finding import CAUTION, Finding
from hullwatch.monitor.measures.rates import Rates
from hullwatch.monitor.observer import Context, Observer, Situation
from hullwatch.monitor.vibration_band import judged_band
from hullwatch.quantities import JITTER_S, Floats
from hullwatch.status.document import View

_MOST_GAUGES = 4
# Faster samples are thinned to about this rate.
_ENOUGH_HZ = 50.0
# Windows: before a judgement; before only one in so many is taken; and in the memory.
_LEAST, _EAGER, _EVERY, _MEMORY = 8, 64, 8, 500


class LifeWatch(Observer):
    name = "life"

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        details = (entry for entry in context.record.details if entry.active)
        self._gauges = {gauge for entry in details for gauge in entry.weights}
        self._power, self._windows = np.zeros(len(FREQUENCIES_HZ)), 0
        # The window being filled: whose it is, its parts, their rows, and where they end.
        self._source: tuple[str, float, tuple[int, ...]] | None = None
        self._parts: list[Floats] = []
        self._rows, self._ended_s = 0, 0.0
        self._columns: list[int] = []
        # Time still to pass over; and that of other sources since this one was heard.
        self._resting_s = self._unheard_s = 0.0
        self._judge()

    def observe(self, stretch: Stretch) -> None:
        rate_hz, start = stretch.rate_hz, 0
        source = stretch.lane, rate_hz, stretch.gauges
        if source != self._source:
            self._unheard_s += stretch.end_s - stretch.t0_s
            if self._source and self._unheard_s < 4 * WINDOW_S:
                return
            columns = [at for at, gauge in enumerate(stretch.gauges) if gauge in self._gauges]
            if not columns or rate_hz < 1:
                return
            self._columns = columns[:: -(-len(columns) // _MOST_GAUGES)]
            self._source, self._parts, self._rows = source, [], 0
        if abs(stretch.t0_s - self._ended_s) > max(JITTER_S, 0.5 / rate_hz):
            self._parts, self._rows = [], 0
        self._ended_s, self._unheard_s = stretch.end_s, 0.0
        size, step = round(WINDOW_S * rate_hz), max(int(rate_hz / _ENOUGH_HZ), 1)
        before = self._windows
        while (start := start + round(self._resting_s * rate_hz)) < len(stretch.values):
            part = stretch.values[start : start + size - self._rows]
            self._parts.append(part[-self._rows % step :: step, self._columns])
            self._rows, start, self._resting_s = self._rows + len(part), start + len(part), 0.0
            if self._rows == size:
                self._add(power_of(np.concatenate(self._parts), rate_hz / step))
        self._resting_s = (start - len(stretch.values)) / rate_hz
        # Once there are many, one more changes little.
        step = _EVERY if before >= _EAGER else 1
        if self._windows // step != before // step:
            self._judge()

    def _add(self, power: Floats) -> None:
        self._parts, self._rows = [], 0
        if power.any():
            self._power = self._power * (1 - 1 / _MEMORY) + power
            self._windows += 1
        else:
            # Its gauges are out, so another source may take over.
            self._source = None
        self._resting_s = (_EVERY - 1) * WINDOW_S * (self._windows >= _EAGER)

    def _judge(self) -> None:
        mode_hz = wave_hz = None
        if self._windows >= _LEAST:
            mode_hz = two_node_hz(self._power)
            wave_hz = wave_peak_hz(self._power, mode_hz)
        peaks_hz = (None if hz is None else round(hz, 3) for hz in (mode_hz, wave_hz))
        self._band = judged_band(self.context.ship, *peaks_hz)
        self._is_shown_wrong = bool(mode_hz and self._band["problem"])
        self.context.observers[Rates].band_is_wrong = self._is_shown_wrong

    def findings(self, situation: Situation, is_active: Callable[[str], bool]) -> Iterator[Finding]:
        if self._is_shown_wrong:
            text = f"Slams may go unseen; tell the technician. {self._band['problem']}"
            yield Finding("vibration-band", CAUTION, "VIBRATION BAND", text)

    def view(self) -> View:
        return {"vibration_band": self._band}

    def snapshot(self) -> dict[str, Any]:
        return {"power": self._power.astype("<f4"), "windows": self._windows}

    def restore(self, saved: Mapping[str, Any]) -> None:
        if "power" in saved:
            self._power, self._windows = saved["power"].astype(np.float64), saved["windows"]
            self._judge()
