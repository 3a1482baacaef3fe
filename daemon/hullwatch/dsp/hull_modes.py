"""Finds the waves and the hull's two-node vibration in a spectrum of stress."""

from __future__ import annotations

from functools import lru_cache

import numpy as np

from hullwatch.quantities import Floats

WINDOW_S = 64.0
FREQUENCIES_HZ = np.arange(int(12 * WINDOW_S)) / WINDOW_S
_LOWEST_WAVE_HZ, _LOWEST_MODE_HZ = 0.04, 0.33
# A hull is lightly damped, so its peak stands far above the spectrum a seventh to either side.
# A second system of waves is much broader.
_FLANK, _PROMINENCE = 0.15, 5.0
# Of the variance.
_LEAST_MODE, _LEAST_WAVES = 0.002, 0.02
# Of the strongest peak.
_STRONG = 0.25

_taper = lru_cache(maxsize=4)(np.hanning)


def power_of(window: Floats, rate_hz: float) -> Floats:
    """At FREQUENCIES_HZ, summed over the columns that have no gap."""
    signals = window.T.copy()
    signals = signals[np.isfinite(signals).all(axis=1)]
    lines = np.fft.rfft((signals - signals.mean(axis=1)[:, None]) * _taper(len(window))) / len(
        window
    )
    own_hz = np.fft.rfftfreq(len(window), 1 / rate_hz)
    power: Floats = np.interp(
        FREQUENCIES_HZ, own_hz, (np.abs(lines) ** 2).sum(axis=0), right=np.nan
    )
    return np.nan_to_num(power) * (FREQUENCIES_HZ >= _LOWEST_WAVE_HZ)


def two_node_hz(power: Floats) -> float | None:
    """The lowest strong, narrow peak that has waves below it. Machinery lies higher."""
    least, peaks = _LEAST_MODE * power.sum(), {}
    is_top = (power[1:-1] > power[:-2]) & (power[1:-1] >= power[2:]) & (power[1:-1] > least / 20)
    for at in np.flatnonzero(is_top & (FREQUENCIES_HZ[1:-1] >= _LOWEST_MODE_HZ)) + 1:
        reach = max(round(_FLANK * at), 3)
        below, above = power[at - reach - 2 : at - reach + 1], power[at + reach : at + reach + 3]
        has_waves = power[: at - reach].sum() >= _LEAST_WAVES * power.sum()
        # The rate must show both flanks.
        if len(above) < 3 or not above.all() or not has_waves:
            continue
        near = slice(at - reach // 2, at + reach // 2 + 1)
        if power[at] > _PROMINENCE * max(below.mean(), above.mean()) and power[near].sum() > least:
            middle_hz = FREQUENCIES_HZ[near] @ power[near] ** 2 / (power[near] ** 2).sum()
            peaks[float(middle_hz)] = power[near].sum()
    strong = [hz for hz, size in peaks.items() if size >= _STRONG * max(peaks.values())]
    return min(strong, default=None)


def wave_peak_hz(power: Floats, mode_hz: float | None) -> float | None:
    """None where nothing stands out of the noise."""
    waves = power[: int((mode_hz or FREQUENCIES_HZ[-1]) * (1 - _FLANK) * WINDOW_S)]
    if not power.any() or waves.max() < 30 * np.median(power[power > 0]):
        return None
    return float(FREQUENCIES_HZ[waves.argmax()])
