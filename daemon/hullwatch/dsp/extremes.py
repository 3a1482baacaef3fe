"""The lowest and highest valid sample of each channel."""

from __future__ import annotations

import numpy as np

from hullwatch.jit.compiler import kernel
from hullwatch.jit.vectors import WIDTH, any_of, larger, load, pick, store
from hullwatch.quantities import Bools, Floats, Ints

_TILE_ROWS = 32


@kernel
def _widen(values: Floats, edges: Ints, lows: Floats, highs: Floats) -> None:
    for part in range(len(lows)):
        # By tiles, so that a long block comes from memory only once.
        for start in range(edges[part], edges[part + 1], _TILE_ROWS):
            for c in range(0, values.shape[1], WIDTH):
                low, high = load(lows, part, c), load(highs, part, c)
                for row in range(start, min(start + _TILE_ROWS, edges[part + 1])):
                    x = load(values, row, c)
                    low, high = pick(x < low, x, low), larger(x, high)
                store(lows, part, c, low)
                store(highs, part, c, high)


def extremes(values: Floats, edges: Ints) -> tuple[Floats, Floats]:
    """A row for each run of rows between two of `edges`; NaN where a run has no valid sample."""
    both = np.empty((2, len(edges) - 1, values.shape[1]))
    both[0], both[1] = np.inf, -np.inf
    _widen(values, edges, both[0], both[1])
    both[:, both[0] > both[1]] = np.nan
    return both[0], both[1]


def largest_magnitudes(values: Floats) -> Floats:
    lows, highs = extremes(values, np.array([0, len(values)]))
    largest: Floats = np.maximum(-lows[0], highs[0])
    return largest


@kernel
def _mark_beyond(values: Floats, limits: Floats, beyond: Bools) -> None:
    for row in range(len(values)):
        for c in range(0, values.shape[1], WIDTH):
            beyond[row] |= any_of(abs(load(values, row, c)) > load(limits, 0, c))


def rows_beyond(values: Floats, limits: Floats) -> Ints:
    """Those in which a channel's magnitude is over its limit."""
    beyond = np.zeros(len(values), bool)
    _mark_beyond(values, limits[None], beyond)
    return np.flatnonzero(beyond)
