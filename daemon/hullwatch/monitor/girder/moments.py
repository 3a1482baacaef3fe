"""From a section's gauges to one of its moments: the record's sums, and the last minutes'."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from hullwatch.counting.samples import Stretch
from hullwatch.dsp.bands import band_design, idle_bands, restart_fast_filters, split_bands
from hullwatch.monitor.girder.half_waves import add_half_waves, idle_half_waves
from hullwatch.monitor.girder.noise import NoiseFloor
from hullwatch.monitor.girder.recent_peaks import RecentPeaks
from hullwatch.monitor.observer import Context
from hullwatch.quantities import JITTER_S, Floats, Ints
from hullwatch.seaway.conditions import Condition
from hullwatch.settings.ship import Ship
from hullwatch.strength.peak_sums import COLUMNS, SECONDS

# After this long without a sample, the recent peaks say nothing of the present.
STALE_S = 300.0
# Its gauges are lost when their samples have gaps and give no whole half-wave for this long.
_LOST_AFTER_S = 60.0
# Unsteady time stamps are no gap.
_MOST_LAYOUTS = 64


class Signal(NamedTuple):
    """A live stretch's moment, and its still-water band, with NaN in gaps."""

    moment_mnm: Floats
    still_water_mnm: Floats
    # Without a stand-in.
    is_own: bool


class _Lane:
    """The filters of one lane at one rate."""

    def __init__(self, ship: Ship, rate_hz: float) -> None:
        slow_hz, fast_hz = ship.measures.still_water_below_hz, ship.measures.vibration_above_hz
        self.rate_hz, self.ended_s = rate_hz, -math.inf
        self._design, self._filters = band_design(slow_hz, fast_hz, rate_hz), idle_bands(1)
        self._noise = NoiseFloor(rate_hz, fast_hz, ship.filter.lowpass_hz)
        self._half_waves = idle_half_waves()

    def peaks(self, t0_s: float, moment_mnm: Floats, own_mnm: Floats) -> tuple[Floats, Floats, int]:
        """The sums of its own peaks and of stand-ins', the still water, and the samples missing."""
        if abs(t0_s - self.ended_s) > max(JITTER_S, 0.5 / self.rate_hz):
            restart_fast_filters(self._filters, np.ones(1, bool))
            self._half_waves = idle_half_waves()
        self.ended_s = t0_s + len(moment_mnm) / self.rate_hz
        bands, sums = np.empty((4, len(moment_mnm), 1)), np.zeros((2, COLUMNS))
        split_bands(moment_mnm.reshape(-1, 1), self._design, self._filters, bands)
        wave, vibration, _, still = bands.reshape(4, -1)
        noise, stood_in = self._noise.deviations(vibration), np.isnan(own_mnm)
        state, step_s = self._half_waves, 1 / self.rate_hz
        return sums, still, add_half_waves(wave, vibration, noise, stood_in, step_s, state, sums)


def compile_kernels(ship: Ship) -> None:
    _Lane(ship, 100.0).peaks(0.0, np.zeros(2), np.zeros(2))


class Moment:
    def __init__(self, context: Context, measure: str) -> None:
        self._context, self._measure = context, measure
        self.weights = context.record.measures[measure].weights
        self._factors = np.array(list(self.weights.values()), np.float64)
        self._columns: dict[tuple[int, ...], Ints] = {}
        self._lanes: dict[str, _Lane] = {}
        self.recent = RecentPeaks()
        # Time with one of its gauges faulty, or in another block than the rest.
        self.unmeasured_s = self._blind_s = 0.0
        # Of the recent peaks: their condition, and where the last live sample with them ended.
        self.condition, self.ended_s = Condition(), -math.inf
        # The numbers of the gauges that were stood in for in the last live stretch.
        self.stood_in: list[int] = []
        # Good peaks that go with a take-back, to be booked again; and whether they have gone yet.
        self._owed: tuple[Floats, bool] | None = None

    @property
    def is_blind(self) -> bool:
        return self._blind_s >= _LOST_AFTER_S

    def take_back(self, stretch: Stretch) -> float | None:
        """The time from which one of its gauges has just been found faulty."""
        since = [found.since_s for found in stretch.discoveries if found.gauge in self.weights]
        if since:
            good = self.recent.drop_since(min(since))
            self._owed = (good, False) if stretch.lane == "live" and good[SECONDS] else None
            # The fault is in the filters too.
            self._lanes.clear()
        return min(since, default=None)

    def observe(self, stretch: Stretch, *, books: bool) -> Signal | None:
        columns, seconds = self._columns_in(stretch.gauges), stretch.end_s - stretch.t0_s
        is_live = stretch.lane == "live"
        if self._owed and self._owed[1] and is_live:
            if books and stretch.condition == self.condition:
                self._context.record.add_measure(self._measure, self._owed[0])
            self._owed = None
        if len(columns) < len(self.weights):
            self.unmeasured_s += seconds * len(columns) / len(self.weights)
            self._blind_s += seconds * (is_live and len(columns) > 0)
            return None
        moment_mnm = own_mnm = stretch.values[:, columns] @ self._factors
        refused = int(np.count_nonzero(np.isnan(own_mnm)))
        if refused and stretch.stand_in is not None:
            moment_mnm = stretch.with_stand_ins[:, columns] @ self._factors
        lane = self._lane(stretch)
        (own, stood_in), still_mnm, missing = lane.peaks(stretch.t0_s, moment_mnm, own_mnm)
        self.unmeasured_s += refused / stretch.rate_hz
        if books and own[SECONDS]:
            self._context.record.add_measure(self._measure, own)
            self.recent.note_booked(stretch.t0_s, own)
        if not is_live:
            return None
        has_peaks = own[SECONDS] or stood_in[SECONDS]
        self._blind_s = 0.0 if has_peaks else self._blind_s + seconds * (missing > 0)
        self.stood_in = []
        if missing == len(moment_mnm):
            return None
        if refused > missing:
            absent = np.isnan(stretch.values[-1, columns])
            self.stood_in = [
                gauge for gauge, gone in zip(self.weights, absent, strict=True) if gone
            ]
        if abs(stretch.t0_s - self.ended_s) > STALE_S or not self._holds_in(stretch.condition):
            self.recent.clear()
        self.condition, self.ended_s = stretch.condition, stretch.end_s
        for sums, is_booked in ((own, books), (stood_in, False)):
            if sums[SECONDS]:
                self.recent.add(stretch.t0_s, stretch.end_s, sums, is_booked=is_booked)
        return Signal(moment_mnm, still_mnm, refused == missing)

    def recent_in(self, condition: Condition, silent_s: float = 0.0) -> Floats:
        if not self._holds_in(condition):
            return np.zeros(COLUMNS)
        return self.recent.sums(self.ended_s + silent_s)

    def follow_correction(self, from_s: float, to_s: float) -> None:
        self._owed = self._owed and (self._owed[0], True)
        self.recent.follow_correction(self._context.record, self._measure, from_s, to_s)

    def snapshot(self) -> dict[str, Any]:
        saved: dict[str, Any] = {"unmeasured_s": self.unmeasured_s, "blind_s": self._blind_s}
        if math.isfinite(self.ended_s):
            saved |= self.recent.snapshot() | {"ended_s": self.ended_s}
            saved |= {"condition": list(self.condition), "weights": list(self.weights.items())}
        return saved

    def restore(self, saved: Mapping[str, Any]) -> bool:
        """Whether its gauges and weights are as they were."""
        self.unmeasured_s = saved.get("unmeasured_s", 0.0)
        if dict(saved.get("weights", ())) != self.weights:
            return False
        self.recent.restore(saved)
        self.condition, self.ended_s = Condition(*saved["condition"]), saved["ended_s"]
        self._blind_s = saved.get("blind_s", 0.0)
        return True

    def _holds_in(self, condition: Condition) -> bool:
        # Without a whole condition to fall back on, a swinging heading must not blind us.
        return condition == self.condition or None in condition[:3]

    def _lane(self, stretch: Stretch) -> _Lane:
        lane = self._lanes.get(stretch.lane)
        # After a long gap, the ship may have been loaded anew.
        if (
            not lane
            or lane.rate_hz != stretch.rate_hz
            or abs(stretch.t0_s - lane.ended_s) > STALE_S
        ):
            lane = self._lanes[stretch.lane] = _Lane(self._context.ship, stretch.rate_hz)
        return lane

    def _columns_in(self, gauges: tuple[int, ...]) -> Ints:
        if (columns := self._columns.get(gauges)) is None:
            if len(self._columns) >= _MOST_LAYOUTS:
                self._columns.clear()
            present = [gauges.index(gauge) for gauge in self.weights if gauge in gauges]
            columns = self._columns[gauges] = np.array(present, np.int64)
        return columns
