"""What can be saved of a faulty gauge's own signal, where no other gauge predicts it."""

from __future__ import annotations

import numpy as np

from hullwatch.counting.cross_check.own_signal import OwnSignals
from hullwatch.counting.cross_check.recurrences import waves_mpa
from hullwatch.counting.cross_check.verdicts import MENDABLE, Verdicts
from hullwatch.counting.cross_check.windows import WINDOW_S, Window
from hullwatch.dsp.tones import line_powers, strongest, without_tone
from hullwatch.quantities import Floats

_LOWEST_TONE_HZ = 0.45
# In times the waves, which seldom change so much across a short gap.
_LOST_STEP = 3.0
_FLAT_S, _LEAST_MOVE_MPA = 1.5, 1.0


def mended(
    window: Window, row: int, own: OwnSignals, verdicts: Verdicts, humming: set[int]
) -> Floats:
    """Without its steps and tone, with its crests put back, and with NaN for what is lost."""
    signal: Floats = window.values[row].copy()
    kinds = verdicts.held.get(int(window.gauges[row]), {}).keys()
    if not kinds <= MENDABLE or ("tone" in kinds and not window.whole[row]):
        return signal * np.nan
    if "tone" in kinds or (window.gauges[row] in humming and window.whole[row]):
        powers = line_powers(window.filled[row : row + 1] - window.mean_mpa[row])
        line = strongest(powers, min(round(_LOWEST_TONE_HZ * WINDOW_S), powers.shape[1] - 1))[0]
        signal += without_tone(window.filled[row], float(line)) - window.filled[row]
    for glitch in own.glitches.get(row, ()):
        if glitch.kind == "dropout":
            # Another within a slam has no clean edges to be found by, but has the same level.
            source = window.values if glitch.start >= 0 else window.before
            signal[window.values[row] == source[row, glitch.start]] = np.nan
    for start, stop, height_mpa in own.tops.get(row, ()):
        signal[start:stop] += height_mpa * (1 - np.linspace(-1, 1, stop - start + 2)[1:-1] ** 2)
    glitches = own.glitches.get(row, ())
    for kind, start, stop, size_mpa in glitches:
        if kind == "step" and (flat := _flat_beside(window, row, start)):
            signal[flat] = np.nan
        elif kind == "step" and start > 0:
            signal[start:] -= size_mpa
        signal[max(start - 2, 0) : max(stop + 2 * (kind != "step"), 0)] = np.nan
    if glitches and kinds <= {"steps", "dropouts"}:
        _close_up(signal, _LOST_STEP * waves_mpa(window, row))
    return signal


def _flat_beside(window: Window, row: int, step: int) -> slice | None:
    """The samples of a dropout that has the logger's noise on it, and so looks like two steps."""
    coarse, each = window.coarse[row], window.coarse_samples
    at, rate_hz = max(step // each, 0), window.rate_hz / each
    within = max(0.05 * waves_mpa(window, row), _LEAST_MOVE_MPA)
    settled = round(0.5 * rate_hz) + 1
    for way in (1, -1):
        side = coarse[at + settled :] if way > 0 else coarse[: max(at - settled, 0)][::-1]
        moved = np.abs(side - np.median(side[: 2 * settled])) > within if len(side) else side
        length = int(np.append(moved, True).argmax())
        if length >= _FLAT_S * rate_hz:
            ends = at * each, max(at + way * (length + settled + 2), 0) * each
            return slice(min(ends), max(ends))
    return None


def _close_up(signal: Floats, least_mpa: float) -> None:
    """In place. A step that had no clean shape was cut out, but its new level would still count."""
    places = np.flatnonzero(signal == signal)
    jumps = np.diff(signal[places]) * (np.diff(places) > 1)
    signal[places[1:]] -= np.cumsum(jumps * (np.abs(jumps) > least_mpa))
