"""Splits a signal into its still-water, wave and vibration bands, across all channels at once.

Each band has a Butterworth filter of its own. What a causal low-pass leaves over is no high-pass:
its phase lag alone would put a third of the waves into the vibration band.
"""

from __future__ import annotations

import math

import numpy as np

from hullwatch.jit.compiler import kernel, subkernel
from hullwatch.jit.vectors import WIDTH, Mask, Vector, any_of, load, pick, prefetch, store
from hullwatch.quantities import Bools, Floats

# Rows of the state: the first sample since a gap, the time that the still-water filter has run,
# and two integrators for each second-order section.
_ORIGIN, _AGE_S = 0, 1
_SHARED, _LOW, _HIGH, _STILL, _STATE_ROWS = 2, 4, 6, 8, 10
_FOURTH_ORDER_DAMPINGS = 2 * math.sin(3 * math.pi / 8), 2 * math.sin(math.pi / 8)
_SECOND_ORDER_DAMPING = math.sqrt(2.0)
# Keeps the state of a constant signal from decaying into subnormals, which are very slow.
_FLOOR = 1e-100
_TILE_ROWS = 128


def idle_bands(channels: int) -> Floats:
    state = np.zeros((_STATE_ROWS, channels))
    state[_ORIGIN] = np.nan
    return state


def restart_fast_filters(state: Floats, columns: Bools) -> None:
    state[_ORIGIN, columns] = np.nan
    state[_SHARED:_STILL, columns] = 0.0


def band_design(still_water_hz: float, vibration_hz: float, rate_hz: float) -> Floats:
    """The two prewarped cut-offs, the sample step, and how long the still water is a plain mean.

    The second cut-off is 0 where the rate is too low to hold any vibration.
    """
    fast = math.tan(math.pi * vibration_hz / rate_hz) if vibration_hz < rate_hz / 2 else 0.0
    slow = math.tan(math.pi * still_water_hz / rate_hz)
    return np.array([slow, fast, 1 / rate_hz, 0.5 / still_water_hz])


Delays = tuple[Vector, Vector]


@subkernel
def _section(
    x: Vector, delays: Delays, cutoff: float, damping: float
) -> tuple[Vector, Vector, Delays]:
    """A state-variable section: its low-pass and high-pass outputs, and its next state."""
    first, second = delays
    gain = 1 / (1 + cutoff * (damping + cutoff))
    high = (x + _FLOOR - (damping + cutoff) * first - second) * gain
    band = cutoff * high + first
    low = cutoff * band + second
    return low, high, (band + cutoff * high + _FLOOR, low + cutoff * band)


@subkernel
def _either(mask: Mask, chosen: Delays, otherwise: Delays) -> Delays:
    return pick(mask, chosen[0], otherwise[0]), pick(mask, chosen[1], otherwise[1])


@subkernel
def _load_delays(state: Floats, row: int, c: int) -> Delays:
    return load(state, row, c), load(state, row + 1, c)


@subkernel
def _store_delays(state: Floats, row: int, c: int, delays: Delays) -> None:
    store(state, row, c, delays[0])
    store(state, row + 1, c, delays[1])


@kernel
def split_bands(values: Floats, design: Floats, state: Floats, bands: Floats) -> None:
    """Fill `bands` with the waves, the vibration, all but that, and given room, the still water.

    NaN passes. It restarts the fast filters in steady state, and the still water is held over it.
    """
    slow, fast, step_s, mean_s = design[0], design[1], design[2], design[3]
    wide, narrow = _FOURTH_ORDER_DAMPINGS
    waves, vibrations, smooths, stills = bands[0], bands[1], bands[2], bands[-1]
    rows, channels = values.shape
    for start in range(0, rows, _TILE_ROWS):
        for c in range(0, channels, WIDTH):
            origin, age_s = load(state, _ORIGIN, c), load(state, _AGE_S, c)
            shared, low = _load_delays(state, _SHARED, c), _load_delays(state, _LOW, c)
            high, still = _load_delays(state, _HIGH, c), _load_delays(state, _STILL, c)
            for row in range(start, min(start + _TILE_ROWS, rows)):
                # The next tile comes from memory meanwhile.
                x, ahead = load(values, row, c), c * _TILE_ROWS + (row - start) * WIDTH
                prefetch(values, start + _TILE_ROWS, ahead)
                prefetch(waves, start + _TILE_ROWS, ahead)
                prefetch(vibrations, start + _TILE_ROWS, ahead)
                prefetch(smooths, start + _TILE_ROWS, ahead)
                smooth, vibration, gap = x, 0.0 * x, x != x
                if fast > 0:
                    origin = pick(gap | (origin != origin), x, origin)
                    smooth, vibration, shared = _section(x - origin, shared, fast, wide)
                    smooth, _, low = _section(smooth, low, fast, narrow)
                    _, vibration, high = _section(vibration, high, fast, narrow)
                    smooth = smooth + origin
                # The first sample may lie on a crest, which the filter would be slow to forget.
                starting = (age_s < mean_s) & ~gap
                if any_of(starting):
                    age_s = pick(starting, age_s + step_s, age_s)
                    mean = still[1] + (smooth - still[1]) * step_s / age_s
                    still = pick(starting, 0.0, still[0]), pick(starting, mean, still[1])
                level, wave, moved = _section(smooth, still, slow, _SECOND_ORDER_DAMPING)
                if any_of(gap):
                    rest = pick(gap, 0.0, 0.0), pick(gap, 0.0, 0.0)
                    shared, low = _either(gap, rest, shared), _either(gap, rest, low)
                    high, moved = _either(gap, rest, high), _either(gap, still, moved)
                still = moved
                if len(bands) > 3:
                    store(stills, row, c, level)
                store(waves, row, c, wave)
                store(vibrations, row, c, vibration)
                store(smooths, row, c, smooth)
            store(state, _ORIGIN, c, origin)
            store(state, _AGE_S, c, age_s)
            _store_delays(state, _SHARED, c, shared)
            _store_delays(state, _LOW, c, low)
            _store_delays(state, _HIGH, c, high)
            _store_delays(state, _STILL, c, still)
