"""Shapes in one signal that a hull cannot make: steps, dropouts, noise and flat tops.

A blow rings or dies away, so that each sample follows from those before it. These do neither.
"""

from __future__ import annotations

from itertools import pairwise
from typing import Literal, NamedTuple

import numpy as np
from numpy.lib.stride_tricks import as_strided, sliding_window_view

from hullwatch.quantities import Floats, Ints

# A step stands out from the signal's usual roughness by the first; its parts by the second.
STANDS_OUT, _TAKES_PART = 8.0, 5.0
_MEDIAN_TO_DEVIATION = 1.48
# Of white noise's steps, 0.7 is left after the best prediction; of ringing, next to nothing.
_UNPREDICTABLE = 0.5
# Each step of white noise takes back half of the last. A load that passes over goes on instead.
_TURNS_BACK = 0.1
_CHANCE_OF_FLAT = 1e-4
# Clipping cuts off this many of the logger's smallest steps, so many times the noise on the flat,
# and this much stress.
_CLIPPED_STEPS, _CLIPPED_NOISES, _CLIPPED_MPA = 6.0, 5.0, 1.0


class Glitch(NamedTuple):
    """Its samples are `start` to `stop`. A step lies just before `start`."""

    kind: Literal["step", "dropout", "noise", "blow", "unfinished"]
    start: int
    stop: int
    size_mpa: float


def quantile(values: Floats, share: float) -> float:
    """As numpy's, which takes ten times as long on a few values."""
    ranked, (at, beyond) = np.sort(values), divmod(share * (len(values) - 1), 1)
    low, high = ranked[int(at)], ranked[int(at) + (beyond > 0)]
    return float(low + beyond * (high - low))


def less_median(steps: Floats, reach: int) -> Floats:
    """Each less the median of those within `reach`. The ends are mirrored."""
    padded = np.concatenate([steps[reach:0:-1], steps, steps[-2 : -2 - reach : -1]])
    around = as_strided(padded, (len(steps), 2 * reach + 1), padded.strides * 2)
    odd: Floats = steps - np.sort(around, axis=1)[:, reach]
    return odd


def deviation(values: Floats) -> float:
    moving = np.abs(values[values != 0])
    return _MEDIAN_TO_DEVIATION * quantile(moving, 0.5) if len(moving) else 0.0


def runs(places: Ints, gap: int) -> list[Ints]:
    breaks = (places[1:] - places[:-1] > gap).nonzero()[0] + 1
    edges = [0, *breaks.tolist(), len(places)] if len(places) else []
    return [places[start:stop] for start, stop in pairwise(edges)]


def is_noise(steps: Floats) -> bool:
    """The steps from sample to sample cannot be foretold from those before them."""
    order = min(max(len(steps) // 6, 2), 8)
    if len(steps) < 3 * order + 1 or steps[1:] @ steps[:-1] > -_TURNS_BACK * (steps @ steps):
        return False
    rows = sliding_window_view(steps[:4096], order + 1)
    past, present = rows[:, :-1], rows[:, -1]
    left = present - past @ np.linalg.lstsq(past, present, rcond=None)[0]
    # By the mean of magnitudes, which the onsets of a few blows hardly raise.
    usual = np.abs(present).mean() * np.sqrt(1 - order / len(present))
    return bool(np.abs(left).mean() > _UNPREDICTABLE * usual)


def find_glitches(values: Floats, rate_hz: float, smallest_mpa: float) -> list[Glitch]:
    """In a signal with no NaN, most of which is sound."""
    steps = np.diff(values)
    if len(steps) < 16:
        return []
    odd = less_median(steps, 2)
    curvature = np.diff(steps)
    rough = deviation(curvature)
    least = max(smallest_mpa, STANDS_OUT * rough)
    members = np.flatnonzero(np.abs(odd) > max(_TAKES_PART * rough, 0.3 * smallest_mpa))
    near = max(round(0.3 * rate_hz), 4)
    found: list[Glitch] = []
    for run in runs(members, near):
        peak, start, stop = float(np.abs(odd[run]).max()), int(run[0]) + 1, int(run[-1]) + 1
        if peak < least:
            continue
        if stop + near >= len(steps):
            found.append(Glitch("unfinished", start, len(values), peak))
        elif edges := _edges(steps, odd, run[np.abs(odd[run]) > 0.2 * peak], near, rough):
            found += edges
        elif start > near and _is_burst(steps, run, near):
            found.append(Glitch("noise", start, stop, peak))
        else:
            found.append(Glitch("blow", start, stop, peak))
    return found


def _edges(steps: Floats, odd: Floats, places: Ints, near: int, rough: float) -> list[Glitch]:
    """Clean jumps, with the signal as smooth after them as ever; nothing if they are not all so."""
    edges = runs(places, 1)
    # A logger's own filter may spread a jump over two samples.
    if any(len(edge) > 2 or odd[edge[0]] * odd[edge[-1]] < 0 for edge in edges):
        return []
    smallest = min(float(abs(odd[edge].sum())) for edge in edges)
    around = np.arange(max(places[0] - near, 0), places[-1] + near + 1)
    rest = steps[np.setdiff1d(around, places, assume_unique=True)]
    steep = np.abs(rest[-near:]).mean() > max(3 * deviation(steps), 0.002 * smallest)
    bends = np.abs(np.diff(rest))
    if steep or bends.mean() > min(0.15 * smallest, max(2.5 * rough, 0.002 * smallest)):
        return []
    if bends.max() > 0.5 * smallest:
        return []
    moves = np.flatnonzero(steps)
    # How often the signal repeats a value of itself, as a coarse logger's does.
    chance = max(int(np.count_nonzero(np.diff(moves) > 1)), 1) / len(moves)
    found = []
    for edge in edges:
        first, last, size = int(edge[0]), int(edge[-1]), float(odd[edge].sum())
        before, after = np.searchsorted(moves, [first, last + 1])
        began = int(moves[before - 1]) + 1 if before else 0
        ended = int(moves[after]) if after < len(moves) else len(steps)
        flats = [(began, first + 1), (last + 1, ended + 1)]
        flats = [(a, b) for a, b in flats if chance ** (b - a - 1) < _CHANCE_OF_FLAT]
        found += [Glitch("dropout", a, b, size) for a, b in flats]
        found += [Glitch("step", last + 1, last + 1, size)] * (not flats)
    return found


def pulse_tip(values: Floats, glitch: Glitch, rate_hz: float) -> float | None:
    """How far a short blow went, if it went one way and came straight back."""
    start, stop = glitch.start - 1, glitch.stop + 2
    if start < 0 or stop >= len(values) or stop - start > max(0.3 * rate_hz, 9):
        return None
    path = values[start : stop + 1] - np.linspace(values[start], values[stop], stop + 1 - start)
    tip = float(path[np.abs(path).argmax()])
    return (
        tip if np.abs(np.diff(path)).sum() < 3.5 * abs(tip) and (path / tip).min() > -0.35 else None
    )


def _is_burst(steps: Floats, run: Ints, near: int) -> bool:
    first, last = int(run[0]), int(run[-1])
    inside = steps[first : last + 1]
    early, late = np.abs(inside[: len(inside) // 2]), np.abs(inside[len(inside) // 2 :])
    if len(run) < 6 or late.mean() < 0.5 * early.mean():
        return False
    level = np.abs(np.diff(inside)).mean()
    for side in (steps[max(first - 3 * near, 0) : first], steps[last + 1 : last + 1 + 3 * near]):
        if level < STANDS_OUT * np.median(np.abs(np.diff(side))):
            return False
    # Ringing fades into what follows it.
    third = max(len(inside) // 3, 3)
    end, after = (np.abs(np.diff(s)).mean() for s in (inside[-third:], steps[last + 2 :][:near]))
    return end > 2.5 * after and is_noise(steps[first : last + 3])


def flat_tops(values: Floats, noise_mpa: float) -> list[tuple[int, int, float]]:
    """Runs within `noise_mpa` of the largest value, entered and left too steeply for a crest.

    Each is its first sample, its end, and the height of the parabola that was cut off.
    """
    steps = np.abs(np.diff(values))
    if not steps.any():
        return []
    least = max(_CLIPPED_STEPS * steps[steps > 0].min(), _CLIPPED_MPA)
    found = []
    for run in runs(np.flatnonzero(values >= values.max() - noise_mpa), 1 + (noise_mpa > 0)):
        start, stop, reach = int(run[0]), int(run[-1]) + 1, max(len(run) // 6, 1)
        flanks = [at for at in (start - reach, stop + reach - 1) if 0 <= at < len(values)]
        if len(run) >= (5 if noise_mpa else 3) and flanks:
            fall = values[run].mean() - values[flanks].mean()
            half = (stop - start) / 2
            # The run's true edge lies half a sample beyond its last one.
            height = fall / ((1 + (reach - 0.5) / half) ** 2 - 1)
            # The edge of a dropout or of a square wave is no flank.
            edges = sum(steps[at] for at in (start - 1, stop - 1) if 0 <= at < len(steps))
            sheer = reach > 2 and edges > 0.7 * fall * len(flanks)
            is_cut = height * (reach - 0.5) / reach > least and height > _CLIPPED_NOISES * noise_mpa
            if is_cut and not sheer:
                found.append((start, stop, float(height)))
    return found
