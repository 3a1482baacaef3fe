"""Finds a tone whose strength does not change, as mains hum's does not and a hull's always does."""

from __future__ import annotations

import math
from itertools import pairwise

import numpy as np

from hullwatch.counting.cross_check.verdicts import Verdict, Verdicts
from hullwatch.counting.cross_check.windows import WINDOW_S, Stack, Window
from hullwatch.dsp.tones import line_powers, sine_amplitudes, strongest
from hullwatch.quantities import Bools, Floats, Ints

_WINDOWS = 7
# Where other gauges show that it is this one's alone, and where none can: the least amplitude,
# and the most that it may vary. Machinery shakes a hull steadily too, but not so hard.
_ALONE, _UNWITNESSED = (2.0, 0.08), (6.0, 0.035)
_LEAST_OVER_WAVES = 0.1
# The lines by which a tone may move from one window to the next.
_WANDERS = 3
# So many lines from a tone, the spectrum is at most this share of it.
_BESIDE, _MOST_BESIDE = 5, 0.3
# At 0.45 Hz: above the waves of a ship, which would hide a tone.
_LOWEST_LINE = round(0.45 * WINDOW_S)
# A tone stays one when a signal is thinned. Primes keep round frequencies from folding to 0.
_STRIDES = 1, 3, 7, 11, 13, 17, 23, 31, 43, 61


class SteadyTones:
    """Arrays are by gauge number."""

    def __init__(self, count: int, verdicts: Verdicts) -> None:
        self._verdicts = verdicts
        # The windows in a row that have had a tone: their amplitude, line, and whether alone.
        self._runs: dict[int, list[tuple[float, int, bool]]] = {}
        # A signal that has always been a tone is a test signal, or a regular wave in a tank.
        self.was_without = np.zeros(count, bool)
        # The gauges whose last two windows had the same strong tone, which may prove a fault.
        self.humming: set[int] = set()

    def judge_own(self, window: Window, tested: Bools) -> None:
        spectra, lines, amplitudes = window.share_of(_lines_above_waves)
        if spectra.shape[1] > _LOWEST_LINE + 2:
            rows = (window.whole & tested[window.gauges]).nonzero()[0]
            found = window.gauges[rows], spectra[rows], lines[rows], amplitudes[rows]
            self._judge(*found, window.wave_mpa[rows], _LOWEST_LINE, window.end_s)

    def judge(
        self, gauges: Ints, powers: Floats, lowest: int, wave_mpa: Floats, end_s: float
    ) -> None:
        """With `lowest` 0, the lines are of what the other gauges do not explain."""
        self._judge(gauges, *_lines_of(powers, lowest), wave_mpa, lowest, end_s)

    def _judge(
        self,
        gauges: Ints,
        at_lines: Floats,
        lines: Ints,
        amplitudes: Floats,
        wave_mpa: Floats,
        lowest: int,
        end_s: float,
    ) -> None:
        strong = amplitudes > np.maximum(_ALONE[0], _LEAST_OVER_WAVES * wave_mpa)
        # The flank of the waves below is no line.
        strong &= lines > lowest
        self.was_without[weak := gauges[~strong]] = True
        for gauge in self._runs.keys() & weak.tolist() if self._runs else ():
            del self._runs[gauge]
            self.humming.discard(gauge)
        if not len(rows := strong.nonzero()[0]):
            return
        found = rows, gauges[rows], amplitudes[rows], lines[rows]
        for row, gauge, amplitude, line in zip(*(one.tolist() for one in found), strict=True):
            run = self._runs.setdefault(gauge, [])
            if run and abs(amplitude / run[-1][0] - 1) > 4 * _ALONE[1]:
                self.was_without[gauge] = True
                run.clear()
            alone = not lowest
            if lowest and len(run) >= 2 and len(gauges) > 1:
                # Only the loudest can be alone, so the next is the loudest of the others.
                alone = sorted(at_lines[:, line].tolist())[-2] < 0.35 * amplitude
            run.append((amplitude, line, alone))
            del run[:-_WINDOWS]
            if _hums(run) and _is_sharp(at_lines[row], line):
                self.humming.add(gauge)
            else:
                self.humming.discard(gauge)
            if _is_steady(run) and (self.was_without[gauge] or not lowest):
                since_s = end_s - (_WINDOWS + 1) * WINDOW_S
                self._verdicts.add_passing(Verdict(gauge, "tone", since_s, end_s, amplitude))


def _lines_of(powers: Floats, lowest: int) -> tuple[Floats, Ints, Floats]:
    """The amplitude at each line; and the strongest line from `lowest` on, with its amplitude."""
    at_lines, lines = sine_amplitudes(powers), strongest(powers, lowest)
    return at_lines, lines, at_lines[np.arange(len(lines)), lines]


def _lines_above_waves(stack: Stack) -> tuple[Floats, Ints, Floats]:
    stride = max(stride for stride in _STRIDES if stride <= max(stack.rate_hz / 6, 1))
    powers = line_powers(stack.thinned(stride) - stack.mean_mpa[:, None])
    at_lines, lines, amplitudes = _lines_of(powers, min(_LOWEST_LINE, powers.shape[1] - 1))
    is_line = _beside(at_lines, lines) < 1.5 * _MOST_BESIDE * amplitudes
    return at_lines, lines, amplitudes * is_line


def _beside(at_lines: Floats, lines: Ints) -> Floats:
    """Each row's amplitude a little above its line, or below where the spectrum ends."""
    beside = lines + np.where(lines + _BESIDE < at_lines.shape[1], _BESIDE, -_BESIDE)
    return at_lines[np.arange(len(lines)), beside]


def _is_sharp(amplitudes: Floats, line: int) -> bool:
    """A tone in more of the sea than this would not be steady, so it will never be a fault."""
    return bool(_beside(amplitudes[None], np.array([line]))[0] < _MOST_BESIDE * amplitudes[line])


def _hums(run: list[tuple[float, int, bool]]) -> bool:
    least_mpa, varies = _UNWITNESSED
    if len(run) < 2 or run[-1][0] <= least_mpa:
        return False
    (before_mpa, line_before, _), (now_mpa, line, _) = run[-2:]
    return abs(before_mpa / now_mpa - 1) < 2 * varies and abs(line_before - line) <= _WANDERS


def _is_steady(run: list[tuple[float, int, bool]]) -> bool:
    if len(run) < _WINDOWS:
        return False
    amplitudes, lines, alone = zip(*run, strict=True)
    least_mpa, varies = _ALONE if sum(alone[2:]) > 0.7 * len(alone[2:]) else _UNWITNESSED
    mean = sum(amplitudes) / _WINDOWS
    if (
        mean <= least_mpa
        or math.dist(amplitudes, [mean] * _WINDOWS) >= varies * mean * _WINDOWS**0.5
    ):
        return False
    # The strongest line of a broad spectrum is about as strong each time, but lies anywhere.
    return all(abs(one - other) <= _WANDERS for one, other in pairwise(lines))
