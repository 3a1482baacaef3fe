"""The strongest line in a short spectrum."""

from __future__ import annotations

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from hullwatch.quantities import Floats, Ints

Complexes = NDArray[np.complex128]

# A sine spreads over so many lines to either side.
_SPREAD = 2
# A tone's frequency is sought among lines that lie so many times closer, in runs of samples.
_FINER, _RUN = 32, 64


@lru_cache(maxsize=16)
def _taper(count: int) -> Floats:
    """Hann's, scaled so that a sine's lines add up to the square of its amplitude."""
    taper = np.hanning(count + 2)[1:-1]
    scaled: Floats = taper * 2 / np.sqrt(count * (taper @ taper))
    return scaled


def line_powers(signals: Floats) -> Floats:
    """Of each row, whose mean is 0. Line k has k cycles in the row."""
    lines = np.fft.rfft(signals * _taper(signals.shape[1]))
    powers: Floats = lines.real**2 + lines.imag**2
    return powers


def sine_amplitudes(powers: Floats) -> Floats:
    """Of a sine at each line of each row."""
    sums = powers.copy()
    for apart in range(1, _SPREAD + 1):
        sums[:, apart:] += powers[:, :-apart]
        sums[:, :-apart] += powers[:, apart:]
    return np.sqrt(sums, out=sums)


def is_one_tone(values: Floats) -> bool:
    """Most of it is one line, whose strength stays. Narrow noise varies by half of its own."""
    amplitudes = sine_amplitudes(line_powers(values[None]))[0]
    if amplitudes[line := int(amplitudes.argmax())] ** 2 / 2 < 0.6 * values.var():
        return False
    reach = min(3 * _SPREAD, line)
    envelope = _envelope(values, line - reach, line + reach + 1)
    return bool(envelope.std() < 0.3 * envelope.mean())


def steady_amplitude(values: Floats) -> float:
    """Of a sine whose frequency may wander; 0 if it is none."""
    envelope = _envelope(values, 1, len(values) // 2)
    return float(envelope.mean()) if envelope.std() < 0.2 * envelope.mean() else 0.0


def _envelope(values: Floats, low: int, high: int) -> Floats:
    """Of those lines, without the ends, where it is false."""
    lines = np.fft.fft(values)
    lines[:low] = lines[high:] = 0
    return 2 * np.abs(np.fft.ifft(lines))[len(values) // 12 : -len(values) // 12]


def strongest(powers: Floats, lowest: int) -> Ints:
    """Each row's strongest line from `lowest` on."""
    lines: Ints = lowest + powers[:, lowest:].argmax(axis=1)
    return lines


@lru_cache(maxsize=16)
def _weights(count: int) -> Floats:
    return np.hanning(count)


@lru_cache(maxsize=32)
def _zoom(count: int, low: int) -> tuple[Complexes, Complexes]:
    """Turns of the fine lines from `low` on: within a run of samples, and from run to run."""
    per_sample = -2j * np.pi * (low + np.arange(2 * _FINER + 1)) / (_FINER * count)
    within, starts = np.arange(_RUN), np.arange(0, count, _RUN)
    return np.exp(np.outer(within, per_sample)), np.exp(np.outer(starts, per_sample))


def without_tone(values: Floats, cycles: float) -> Floats:
    """Less the sine that fits best within one cycle of `cycles`."""
    count, low = len(values), max(round(_FINER * (cycles - 1)), 1)
    within, between = _zoom(count, low)
    runs = np.zeros((len(between), _RUN))
    runs.ravel()[:count] = (values - values.mean()) * _taper(count)
    lines = ((runs @ within.view(float)).view(complex) * between).sum(axis=0)
    best = np.abs(lines[: _FINER * count // 2 + 1 - low]).argmax()
    turns = np.outer(between[:, best], within[:, best]).ravel()[:count]
    basis = np.array([turns.real, turns.imag, np.ones(count)])
    weighted = basis * _weights(count)
    fit = np.linalg.lstsq(weighted @ basis.T, weighted @ values, rcond=1e-6)[0]
    rest: Floats = values - fit[:2] @ basis[:2]
    return rest
