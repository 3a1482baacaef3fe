"""Jumps and bursts that a logger's filter has smoothed, in a signal of about 10 Hz.

One of these alone may be a blow. It is for the caller to see that they recur as no blows do.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from hullwatch.dsp.glitches import deviation, less_median, quantile, runs
from hullwatch.quantities import Floats

# No load is put down so fast without ringing. It is the jump over its steepest slope.
_LONGEST_RISE_S = 0.45
# The signal before and after a jump is watched for so long.
SIDE_S = 1.0
# A filter overshoots by less than this share of a jump.
_OVERSHOOT = 0.25
_STANDS_OUT = 6.0
# Than nearly all of the waves.
_STEEPER = 2.0
# No crest stays so long within so little.
_FLAT_S, _LEAST_MPA = 4.0, 0.15


class Jump(NamedTuple):
    """Its samples are `start` to `stop`. A pulse comes straight back, and a step does not."""

    start: int
    stop: int
    size_mpa: float
    from_mpa: float
    to_mpa: float
    is_pulse: bool


class Shapes(NamedTuple):
    jumps: list[Jump]
    # Each is its first sample, its end and its size. The rest is what stands out and is neither.
    bursts: list[tuple[int, int, float]]
    rest: list[tuple[int, int, float]]


def find_shapes(values: Floats, rate_hz: float, smallest_mpa: float) -> Shapes:
    """In a signal with no NaN, most of which is sound."""
    steps, side = np.diff(values), max(round(SIDE_S * rate_hz), 4)
    reach = max(round(0.6 * side), 3)
    odd = less_median(steps, reach)
    # Not by the median, as a plate at the waterline is still for half the time.
    sizes, bends = np.abs(odd), np.sort(np.abs(np.diff(steps)))
    rough = float(bends[len(bends) * 4 // 5]) / 1.28
    found = Shapes([], [], [])
    for run in runs(np.flatnonzero(sizes > max(3 * rough, 0.2 * smallest_mpa)), reach):
        peak = float(sizes[run].max())
        if peak < max(_STANDS_OUT * rough, 0.5 * smallest_mpa):
            continue
        whole, run = (int(run[0]), int(run[-1]) + 2, peak), run[sizes[run] > 0.2 * peak]
        start, stop = int(run[0]), int(run[-1]) + 1
        if start < side or stop + side > len(steps):
            found.rest.append(whole)
        elif jump := _jump(values, odd, start, stop, side, rate_hz):
            found.jumps.extend([jump] if abs(jump.size_mpa) > smallest_mpa else [])
        elif peak > smallest_mpa and _is_burst(steps, start, stop, side):
            found.bursts.append(whole)
        else:
            found.rest.append(whole)
    return found


def ends_waves(values: Floats, jump: Jump, rate_hz: float) -> bool:
    """There is only noise on one side of it and waves on the other, as at a dropout's edge."""
    settled, length = round(SIDE_S * rate_hz), round(_FLAT_S * rate_hz)
    sides = values[: max(jump.start - settled, 0)][-length:], values[jump.stop + settled :][:length]
    if min(map(len, sides)) < length:
        return False
    flat, lively = sorted(sides, key=np.ptp)
    # White noise spans about twice the deviation of its second difference.
    is_noise = np.ptp(flat) < 2.8 * deviation(np.diff(flat, 2)) + _LEAST_MPA
    return bool(is_noise and np.ptp(lively) > max(6 * np.ptp(flat), 3.0))


def _jump(
    values: Floats, odd: Floats, start: int, stop: int, side: int, rate_hz: float
) -> Jump | None:
    """It stays where it went, or it comes back once; and all is calm before and after."""
    if stop - start > 1.5 * side:
        return None
    path = np.cumsum(odd[start - side : stop + side]) - odd[start - side : start - 1].sum()
    tip = int(np.abs(path).argmax())
    far, end = float(path[tip]), float(path[-side // 2 :].mean())
    moved = np.abs(np.diff(path[side - 2 : 2 - side])).sum()
    calm = max(np.ptp(path[: side - 1]), np.ptp(path[1 - side :])) < _OVERSHOOT * abs(far)
    if not calm or abs(far) > max(_LONGEST_RISE_S * rate_hz, 2) * np.abs(odd[start:stop]).max():
        return None
    # A wave that wets a plate begins with a kink, but then goes on as roughly.
    sides = values[max(start - 2 * side, 0) : start], values[stop + 2 : stop + 2 * side + 2]
    if np.abs(odd[start:stop]).max() < 6 * max(deviation(np.diff(s, 2)) for s in sides):
        return None
    if np.abs(odd[start:stop]).max() < _STEEPER * quantile(np.abs(np.diff(values)), 0.95):
        return None
    before = float(values[start - 1])
    if end / far > 1 - _OVERSHOOT and moved < 1.8 * abs(far):
        after = float(values[stop + 1])
        # The steepest part of a long flank is no jump.
        is_all = abs(end) > 0.7 * abs(after - before)
        return Jump(start, stop + 1, end, before, after, False) if is_all else None
    if abs(end) < 2 * _OVERSHOOT * abs(far) and moved < 3 * abs(far):
        return Jump(start, stop + 1, far, before, float(values[start - side + tip + 1]), True)
    return None


def _is_burst(steps: Floats, start: int, stop: int, side: int) -> bool:
    """It swings to and fro at no one frequency, and stops at once where a blow dies away."""
    inside = steps[start:stop]
    if len(inside) < max(0.7 * side, 7) or np.count_nonzero(inside[1:] * inside[:-1] < 0) < 3:
        return False
    bends, third = np.abs(np.diff(inside)), len(inside) // 3 + 1
    last, first = bends[-third:].mean(), bends[:third].mean()
    sides = steps[start - side : start - 1], steps[stop + 2 : stop + side]
    if np.abs(inside[len(inside) // 2 :]).mean() < 0.6 * np.abs(inside[: len(inside) // 2]).mean():
        return False
    if min(last, first) < 5 * max(np.abs(np.diff(s)).mean() for s in sides):
        return False
    past = np.column_stack([inside[1:-1], inside[:-2]])
    left = inside[2:] - past @ np.linalg.lstsq(past, inside[2:], rcond=None)[0]
    return bool(np.abs(left).mean() > 0.2 * np.abs(inside).mean())
