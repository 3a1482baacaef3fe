"""The half minutes by which a logger's gauges are judged."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cached_property, lru_cache
from itertools import groupby, islice
from typing import Any, NamedTuple, TypeVar, cast

import numpy as np

from hullwatch.dsp.roughness import LARGEST, TOTAL, surveyed
from hullwatch.quantities import Bools, Floats, Ints

WINDOW_S = 30.0
# Gauges are compared at 2 Hz, on a grid that is the same for all loggers.
GRID_POINTS = 60
LOWEST_RATE_HZ = 1.0
_COARSE_HZ = 10.0
_MOST_STACKED = 12
_LONGEST_BRIDGED_S, _LEAST_SHARE = 1.0, 0.8
_TREND = np.linalg.qr(np.vander(np.arange(GRID_POINTS), 2))[0]


Figures = TypeVar("Figures", bound=tuple[Any, ...])


class Cut(NamedTuple):
    """A window's samples, and those of the one before if it joins. A column for each gauge."""

    number: int
    rate_hz: float
    gauges: Ints
    values: Floats
    before: Floats


class Stack:
    """The figures of some windows of one shape, with a row for each gauge of each in turn.

    numpy's cost is mostly by the call, so a long block's windows are worked out together.
    """

    def __init__(self, cuts: Sequence[Cut]) -> None:
        self.rate_hz, count = cuts[0].rate_hz, len(cuts[0].values)
        edges, middles, lengths = _grid(count)
        self.coarse_samples = each = max(round(self.rate_hz / _COARSE_HZ), 1)
        surveys = (_survey(cut, edges, each) for cut in cuts)
        filled, whole, sums, blocks, roughness = zip(*surveys, strict=True)
        self.filled: Sequence[Floats] = filled
        self.whole: Bools = np.concatenate(whole)
        middle = _by_gauge([one[middles] for one in filled])
        grid = _by_gauge(sums) / lengths if count >= GRID_POINTS else middle
        self.mean_mpa: Floats = grid.sum(axis=1) / GRID_POINTS
        self.waves: Floats = grid - grid @ _TREND @ _TREND.T
        self.fast: Floats = middle - grid
        self.wave_mpa: Floats = np.sqrt(np.einsum("ij,ij->i", self.waves, self.waves) / GRID_POINTS)
        total_mpa, self.roughest_mpa = np.concatenate(roughness, axis=1)[[TOTAL, LARGEST]]
        self.noise_mpa: Floats = total_mpa / (count * math.sqrt(12 / math.pi))
        # At a low rate the waves themselves look rough, so it has a ceiling.
        per_step = max(self.rate_hz * WINDOW_S / GRID_POINTS, 1.0)
        self.grid_noise_mpa: Floats = np.minimum(self.noise_mpa, 1.0) / math.sqrt(per_step)
        powers = self.wave_mpa**2
        self.net_wave_mpa: Floats = np.sqrt(
            np.maximum(powers - self.grid_noise_mpa**2, powers / 16)
        )
        self.coarse: Floats = _by_gauge(blocks) / each
        self.cuts = cuts
        self.worked_out: dict[Callable[[Stack], Any], Any] = {}

    def thinned(self, stride: int) -> Floats:
        return _by_gauge([one[::stride] for one in self.filled])


class Window:
    """Arrays have a row for each of `gauges`. It begins `index` windows after 1970.

    The samples lie in memory by time, so numpy is slow along the rows of all of them at once.
    """

    def __init__(self, cut: Cut, stack: Stack, place: int) -> None:
        self.index, self.rate_hz, self.gauges = cut.number, cut.rate_hz, cut.gauges
        self.start_s, self.end_s = cut.number * WINDOW_S, (cut.number + 1) * WINDOW_S
        rows = slice(place * len(cut.gauges), (place + 1) * len(cut.gauges))
        self._stack, self._rows = stack, rows
        # As screened, with NaN; and of the window before, or no samples where that does not join.
        self.values, self.before = cut.values.T, cut.before.T
        # With short gaps bridged; a gauge with longer ones is not `whole`, and is all 0 below.
        self.filled, self.whole = stack.filled[place].T, stack.whole[rows]
        self.mean_mpa = stack.mean_mpa[rows]
        # On the grid, less the trend; and one sample of each grid step, less the step's mean.
        self.waves, self.fast = stack.waves[rows], stack.fast[rows]
        # The net one is without the noise, so that a loose gauge on a noisy logger is still quiet.
        self.wave_mpa, self.net_wave_mpa = stack.wave_mpa[rows], stack.net_wave_mpa[rows]
        # The deviation of white noise that would be as rough, and the largest second difference.
        self.noise_mpa, self.roughest_mpa = stack.noise_mpa[rows], stack.roughest_mpa[rows]
        self.grid_noise_mpa = stack.grid_noise_mpa[rows]
        # Means at about 10 Hz, where a jump that the logger's filter has smoothed is sharp.
        self.coarse, self.coarse_samples = stack.coarse[rows], stack.coarse_samples

    def share_of(self, work_out: Callable[[Stack], Figures]) -> Figures:
        """Its rows of some arrays that are worked out once for the whole stack."""
        known = self._stack.worked_out
        if work_out not in known:
            known[work_out] = work_out(self._stack)
        return cast(Figures, tuple([one[self._rows] for one in known[work_out]]))

    @cached_property
    def usual_curvature_mpa(self) -> Floats:
        """The deviation of the second difference, by its median, which blows leave alone."""
        usual: Floats = 1.48 * np.median(np.abs(np.diff(self.filled, 2)), axis=1)
        return np.maximum(usual, 0.5 * self.noise_mpa)


def windows_of(cuts: Iterable[Cut]) -> Iterator[Window]:
    """Of one rate."""
    for _, alike in groupby(cuts, lambda cut: cut.values.shape):
        while some := list(islice(alike, _MOST_STACKED)):
            stack = Stack(some)
            yield from (Window(cut, stack, place) for place, cut in enumerate(some))


def _bridge(signal: Floats, rate_hz: float) -> bool:
    """In place. False where too much is missing, and it is zeroed."""
    good = np.flatnonzero(signal == signal)
    longest = np.diff(good, prepend=-1, append=len(signal)).max() - 1
    whole = len(good) >= _LEAST_SHARE * len(signal) and longest <= _LONGEST_BRIDGED_S * rate_hz
    signal[:] = np.interp(np.arange(len(signal)), good, signal[good]) if whole else 0.0
    return bool(whole)


@lru_cache(maxsize=32)
def _grid(count: int) -> tuple[Ints, Ints, Floats]:
    """Its steps' edges, middles and lengths, in samples."""
    edges = np.arange(GRID_POINTS + 1) * count // GRID_POINTS
    return edges, (edges[:-1] + edges[1:]) // 2, np.diff(edges).astype(float)


def _by_gauge(tables: Sequence[Floats]) -> Floats:
    shape = len(tables) * tables[0].shape[1], len(tables[0])
    return np.concatenate([table.T for table in tables], out=np.empty(shape))


def _survey(cut: Cut, edges: Ints, each: int) -> tuple[Floats, Bools, Floats, Floats, Floats]:
    """The samples with their gaps filled, which gauges are whole, and what `surveyed` finds."""
    filled, whole = cut.values, np.ones(len(cut.gauges), bool)
    sums, blocks, roughness = surveyed(filled, edges, each)
    if math.isnan(roughness[TOTAL].sum()):
        filled = filled.copy()
        for column in np.flatnonzero(np.isnan(roughness[TOTAL])):
            whole[column] = _bridge(filled[:, column], cut.rate_hz)
        sums, blocks, roughness = surveyed(filled, edges, each)
    return filled, whole, sums, blocks, roughness
