"""The tests that need no neighbours: dropouts, steps, interference and clipping."""

from __future__ import annotations

import math

import numpy as np

from hullwatch.counting.cross_check.clipping import Clipping
from hullwatch.counting.cross_check.recurrences import Recurrences, Seen, waves_mpa
from hullwatch.counting.cross_check.verdicts import Verdicts
from hullwatch.counting.cross_check.windows import WINDOW_S, Stack, Window
from hullwatch.dsp.glitches import STANDS_OUT, Glitch, find_glitches, is_noise, pulse_tip
from hullwatch.dsp.smoothed_glitches import SIDE_S, Jump, ends_waves, find_shapes
from hullwatch.quantities import Bools, Floats

# A gauge is judged once it has shown this many windows of a signal that moves.
_SETTLING_WINDOWS = 4
_LOWEST_NOISE_RATE_HZ = 4.0
# Lasting noise is over this, and over this share of the waves.
_LEAST_NOISE_MPA, _NOISE_OVER_WAVES = 3.0, 0.3
# Noise that other gauges feel too could be a blow, unless it has this many samples.
_LONG_BURST = 20
# In a calm, cranes are at work. Only a jump as quick as a sample at this rate is not theirs.
_CALM_MPA, _QUICKER_THAN_CRANES_HZ = 1.0, 20.0
# Of the window before, so that a shape is seen whole, with both its sides.
_OVERLAP_S = 12.0


class OwnSignals:
    """Arrays are by gauge number. A gauge whose `smallest_mpa` is infinite is not tested."""

    def __init__(self, smallest_mpa: Floats, verdicts: Verdicts) -> None:
        self._smallest_mpa, self._verdicts = smallest_mpa, verdicts
        count = len(smallest_mpa)
        self.windows_seen = np.zeros(count)
        self.usual_noise_mpa = np.zeros(count)
        self._noisy, self._unfinished = np.zeros((2, count), bool)
        self._clipping = Clipping(verdicts)
        self._recurrences = Recurrences(smallest_mpa, verdicts)
        # Of the last window, by row: what was found, in samples from the window's start.
        self.glitches: dict[int, list[Glitch]] = {}
        self.tops: dict[int, list[tuple[int, int, float]]] = {}

    def forget(self, gauge: int) -> None:
        self.windows_seen[gauge] = 0
        self._recurrences.forget(gauge)
        self._clipping.forget(gauge)

    def judge(self, window: Window, predicted: Bools, *, at_rest: bool) -> None:
        """`predicted` is by gauge number: other gauges would feel a real step of its stress."""
        gauges, smallest = window.gauges, self._smallest_mpa[window.gauges]
        self.glitches = {}
        seen, usual = self.windows_seen[gauges], self.usual_noise_mpa[gauges]
        judged = (seen >= _SETTLING_WINDOWS) & (smallest < np.inf)
        least = np.maximum(smallest, STANDS_OUT * np.minimum(window.noise_mpa, 2 * usual))
        at_seam, joined = window.share_of(_seam_bends)[0] > least, window.before.shape[1]
        rough = at_seam | (window.roughest_mpa > least)
        self._unfinished[gauges[at_seam]] = True
        for row in (judged & (rough | ~window.whole)).nonzero()[0].tolist():
            self._judge_glitches(window, row, joined, bool(predicted[gauges[row]]), at_rest)
        unbroken = judged & window.whole
        if window.rate_hz >= _LOWEST_NOISE_RATE_HZ:
            for row in self._jolted(window, unbroken, smallest):
                self._judge_shapes(window, row, at_rest)
        self.tops = self._clipping.judge(window, unbroken, predicted)
        noisy = judged & (window.noise_mpa > _LEAST_NOISE_MPA)
        for row in noisy.nonzero()[0].tolist():
            floor = max(_NOISE_OVER_WAVES * window.wave_mpa[row], STANDS_OUT * usual[row])
            noisy[row] = window.noise_mpa[row] > floor and self._judge_noise(window, row)
        self._noisy[gauges] = noisy
        counts = window.whole & ~noisy & (window.noise_mpa > 0)
        self.windows_seen[gauges] = seen = np.minimum(seen + counts, 20)
        rise = np.where(judged, np.minimum(window.noise_mpa, 3 * usual), window.noise_mpa) - usual
        self.usual_noise_mpa[gauges] = usual + counts * rise / np.maximum(seen, 1)

    def _jolted(self, window: Window, judged: Bools, smallest_mpa: Floats) -> list[int]:
        """The rows that are worth a search for smoothed shapes."""
        (bends, peaks, stands_out), gauges = window.share_of(_coarse_bends), window.gauges
        jolted = (peaks > 0.5 * smallest_mpa) & stands_out
        if 2 * np.count_nonzero(jolted) > len(gauges) > 2:
            # A slam shakes them all, and rings on.
            side = round(SIDE_S * window.rate_hz / window.coarse_samples)
            later = bends.argmax(axis=1)[:, None] + np.arange(side // 2, 2 * side)
            after = bends[np.arange(len(gauges))[:, None], later % bends.shape[1]]
            jolted &= np.sort(after, axis=1)[:, side * 3 // 4] < 0.2 * peaks
        jolted |= self._unfinished[gauges]
        self._unfinished[gauges] = False
        rows: list[int] = (jolted & judged).nonzero()[0].tolist()
        return rows

    def _judge_glitches(
        self, window: Window, row: int, joined: int, predicted: bool, at_rest: bool
    ) -> None:
        gauge, signal = int(window.gauges[row]), np.r_[window.before[row], window.values[row]]
        places = np.flatnonzero(signal == signal)
        # The time that the screen left out is closed up, without the step across it.
        steps = np.diff(signal[places]) * (np.diff(places) == 1)
        closed = np.cumsum(np.r_[0.0, steps[np.diff(places) == 1]])
        places = np.r_[places[:1], places[1:][np.diff(places) == 1], len(signal)] - joined
        for found in find_glitches(closed, window.rate_hz, self._smallest_mpa[gauge]):
            glitch = found._replace(start=int(places[found.start]), stop=int(places[found.stop]))
            t_s = window.start_s + (glitch.start - 1) / window.rate_hz
            if glitch.kind in ("unfinished", "blow"):
                tip = pulse_tip(closed, found, window.rate_hz) if glitch.kind == "blow" else None
                if tip is not None:
                    from_mpa = float(signal[places[found.start - 1] + joined])
                    self._recurrences.judge_pulse(
                        window, row, "dip", Seen(t_s, tip, from_mpa, from_mpa + tip)
                    )
                # On a gauge that is known to glitch, what looks like a blow is likely another.
                is_known = self._verdicts.of(gauge, "interference", "steps")
                if glitch.kind != "blow" or tip is not None or is_known:
                    self.glitches.setdefault(row, []).append(glitch)
                continue
            shared = _is_shared(window, row, glitch)
            if glitch.kind == "step":
                if window.rate_hz >= _QUICKER_THAN_CRANES_HZ or not _is_calm(window, row, at_rest):
                    later = closed[found.start :][round(window.rate_hz) : round(2 * window.rate_hz)]
                    kept = (later - closed[found.start - 1]) / glitch.size_mpa > 0.7
                    step = Seen(t_s, glitch.size_mpa, is_plain=len(kept) > 0 and kept.all())
                    self._recurrences.judge_step(
                        window, row, step, is_alone=predicted and not shared
                    )
            elif glitch.kind == "dropout":
                has_ends = found.start > 0 and found.stop < len(closed)
                if not has_ends and (shared or at_rest):
                    continue
                self._recurrences.convict(window, row, "dropouts", t_s, glitch.size_mpa)
            elif shared and glitch.stop - glitch.start < _LONG_BURST:
                continue
            else:
                is_long = glitch.stop - glitch.start >= _LONG_BURST
                self._recurrences.judge_burst(
                    window, row, Seen(t_s, glitch.size_mpa, is_plain=is_long)
                )
            self.glitches.setdefault(row, []).append(glitch)

    def _judge_shapes(self, window: Window, row: int, at_rest: bool) -> None:
        gauge, each = int(window.gauges[row]), window.coarse_samples
        rate_hz = window.rate_hz / each
        before = window.before[row, -round(_OVERLAP_S * rate_hz) * each :]
        before = before[: len(before) // each * each].reshape(-1, each).sum(axis=1) / each
        before = before[: 0 if np.isnan(before).any() else None]
        signal = np.concatenate([before, window.coarse[row]])
        shapes = find_shapes(signal, rate_hz, self._smallest_mpa[gauge])
        start_s, found = window.start_s - len(before) / rate_hz, list[Glitch]()
        for jump in shapes.jumps:
            seen = Seen(start_s + jump.start / rate_hz, jump.size_mpa, jump.from_mpa, jump.to_mpa)
            if not (at_rest or jump.is_pulse) and ends_waves(signal, jump, rate_hz):
                self._recurrences.convict(window, row, "dropouts", seen.t_s, jump.size_mpa)
            elif _is_calm(window, row, at_rest):
                continue
            elif jump.is_pulse:
                self._recurrences.judge_pulse(window, row, "pulse", seen)
            else:
                self._recurrences.judge_step(window, row, seen, is_alone=False)
            found += _glitches_of(jump)
        for start, stop, size_mpa in shapes.bursts:
            self._recurrences.judge_burst(window, row, Seen(start_s + start / rate_hz, size_mpa))
            found.append(Glitch("noise", start, stop, size_mpa))
        ends = len(signal) - SIDE_S * rate_hz - 4
        for start, stop, size_mpa in shapes.rest:
            if start > rate_hz * SIDE_S and stop < ends:
                self._recurrences.note(gauge, "blow", Seen(start_s + start / rate_hz, size_mpa))
        is_known = self._verdicts.of(gauge, "steps", "dropouts", "interference")
        late = any(one.stop > len(signal) - _OVERLAP_S * rate_hz / 2 for one in shapes.jumps)
        self._unfinished[gauge] = (late and not is_known) or any(
            stop > ends for _, stop, _ in shapes.rest
        )
        # What is mended counts only once the gauge is found faulty, and then these were its fault.
        least_mpa = waves_mpa(window, row) if shapes.rest and not is_known else 0.0
        found += [Glitch("blow", *one) for one in shapes.rest if one[2] > least_mpa]
        known = [one for one in self.glitches.get(row, ()) if one.kind in ("step", "dropout")]
        sharp = [at for one in known for at in (one.start, one.stop)]
        for kind, start, stop, size_mpa in found:
            start, stop = ((at - len(before)) * each for at in (start, stop))
            if stop > 0 and (kind != "step" or all(abs(start - at) > 8 * each for at in sharp)):
                self.glitches.setdefault(row, []).append(Glitch(kind, start, stop, size_mpa))

    def _judge_noise(self, window: Window, row: int) -> bool:
        steps = np.diff(window.filled[row])
        lasts = np.median(np.abs(np.diff(steps))) > 0.5 * window.noise_mpa[row]
        if window.rate_hz < _LOWEST_NOISE_RATE_HZ or not lasts or not is_noise(steps):
            return False
        if self._noisy[window.gauges[row]]:
            since_s = window.start_s - 2 * WINDOW_S
            self._recurrences.convict(
                window, row, "interference", since_s, float(window.noise_mpa[row])
            )
        self.glitches.setdefault(row, []).append(Glitch("noise", 0, len(steps) + 1, math.nan))
        return True


def _bends(signals: Floats) -> Floats:
    steps = signals[:, 1:] - signals[:, :-1]
    bends: Floats = steps[:, 1:] - steps[:, :-1]
    return np.abs(bends, out=bends)


def _seam_bends(stack: Stack) -> tuple[Floats]:
    """The largest in what lay at the end of the window before, which could not be judged then."""
    tail = max(round(0.3 * stack.rate_hz), 4) + 3
    seams = np.zeros((len(stack.cuts), tail + 2, len(stack.cuts[0].gauges)))
    for seam, cut in zip(seams, stack.cuts, strict=True):
        if len(cut.before) >= tail:
            seam[:tail], seam[tail:] = cut.before[-tail:], cut.values[:2]
    return (_bends(seams).max(axis=1).ravel(),)


def _coarse_bends(stack: Stack) -> tuple[Floats, Floats, Bools]:
    """With the largest of each row, and whether that stands out."""
    bends = _bends(stack.coarse)
    peaks = bends.max(axis=1)
    return bends, peaks, peaks * bends.shape[1] > 5 * bends.sum(axis=1)


def _glitches_of(jump: Jump) -> list[Glitch]:
    """With the filter's rise and overshoot."""
    blur = Glitch("blow", jump.start - 1, jump.stop + 1, jump.size_mpa)
    return [blur] + [Glitch("step", jump.stop, jump.stop, jump.size_mpa)] * (not jump.is_pulse)


def _is_calm(window: Window, row: int, at_rest: bool) -> bool:
    """By the livelier half of the window, as a dropout is calm too."""
    parts = window.waves[row].reshape(4, -1)
    bends = np.abs(parts[:, 4:] - 2 * parts[:, 2:-2] + parts[:, :-4])
    return at_rest or bool(np.sort(np.median(bends, axis=1))[-2] < 0.7 * _CALM_MPA)


def _is_shared(window: Window, row: int, glitch: Glitch) -> bool:
    """Other gauges on the logger were shaken at the same sample: one of them hard, or many."""
    if len(window.gauges) < 2:
        return False
    joined, usual = window.before.shape[1], np.delete(window.usual_curvature_mpa, row)
    for edge in {glitch.start, glitch.stop}:
        low, high = edge - 2, edge + 2
        before = window.before[:, max(joined + low, 0) : max(joined + min(high, 0), 0)]
        near = np.hstack([before, window.values[:, max(low, 0) : max(high, 0)]])
        shaken = np.delete(np.fmax.reduce(np.abs(np.diff(near, 2)), axis=1, initial=0.0), row)
        scores = shaken * (shaken > 0.05 * abs(glitch.size_mpa)) / (usual + 1e-9)
        if scores.max() > 5 or (len(scores) > 2 and np.median(scores) > 2.5):
            return True
    return False
