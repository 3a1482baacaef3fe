"""The wave and vibration bands of each stretch, for the observers after this one."""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from hullwatch.counting.samples import Stretch
from hullwatch.dsp.bands import band_design, idle_bands, restart_fast_filters, split_bands
from hullwatch.monitor.observer import Context, Observer
from hullwatch.quantities import JITTER_S, Bools, Floats

_design = lru_cache(maxsize=64)(band_design)
# After a long gap, the ship may have been loaded anew.
_LONG_GAP_S = 300.0
# Fresh memory is slow, so a large buffer is given up only after so many short stretches in a row.
_MOST_WASTED = 16


@dataclass(frozen=True, slots=True, eq=False)
class Split:
    """Arrays shaped like the stretch's values, in its units, and NaN where those are.

    The next stretch overwrites them. Each band lags a little, so they do not add up to the signal.
    """

    wave: Floats
    vibration: Floats
    # With the gauge's zero in it. The two bands swing about 0.
    without_vibration: Floats
    # False where the rate is too low for that band, which is then all 0.
    has_vibration: bool
    # For each column: the stretch does not follow the last one of its lane.
    after_gap: Bools


class Bands(Observer):
    """`latest` belongs to the stretch being observed, in any lane. A preview has no bands."""

    name = "bands"

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self._settings = context.ship.measures
        # For each lane: the filters' state, and where each gauge's samples ended.
        self._lanes: dict[str, tuple[Floats, Floats]] = {}
        self._buffer, self._wasted = np.zeros(0), 0
        none = np.zeros((0, 0))
        self.latest = Split(none, none, none, False, np.zeros(0, bool))
        if context.mode == "daemon":  # compile now, so that the first block does not wait
            split_bands(none, np.ones(4), idle_bands(0), np.zeros((3, 0, 0)))

    def observe(self, stretch: Stretch) -> None:
        if stretch.lane not in self._lanes:
            count = len(self.context.record.gauges)
            self._lanes[stretch.lane] = idle_bands(count), np.full(count, -np.inf)
        state, ended_s = self._lanes[stretch.lane]
        gauges, values, settings = stretch.wiring.gauges, stretch.values, self._settings
        own = state.take(gauges, axis=1)
        gap_s = np.abs(stretch.t0_s - ended_s[gauges])
        after_gap = gap_s > max(JITTER_S, 0.5 / stretch.rate_hz)
        if after_gap.any():
            restart_fast_filters(own, after_gap)
            own[:, gap_s > _LONG_GAP_S] = idle_bands(1)
        is_wasteful = len(self._buffer) > max(16 * values.size, 1 << 20)
        self._wasted = (self._wasted + 1) * is_wasteful
        if len(self._buffer) < 3 * values.size or self._wasted > _MOST_WASTED:
            self._buffer = np.empty(3 * values.size)
        bands = self._buffer[: 3 * values.size].reshape(3, *values.shape)
        design = _design(
            settings.still_water_below_hz, settings.vibration_above_hz, stretch.rate_hz
        )
        split_bands(values, design, own, bands)
        state[:, gauges], ended_s[gauges] = own, stretch.end_s
        self.latest = Split(bands[0], bands[1], bands[2], bool(design[1]), after_gap)


def bands_of(context: Context) -> Split:
    return context.observers[Bands].latest
