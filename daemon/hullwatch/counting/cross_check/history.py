"""A group's last half hour, a row for each window."""

from __future__ import annotations

import math

import numpy as np

from hullwatch.counting.cross_check.fit import Evidence, Limits
from hullwatch.counting.cross_check.liveliness import Sea
from hullwatch.counting.cross_check.windows import GRID_POINTS
from hullwatch.quantities import Bools, Floats

PAST = 60
_NOTHING = np.zeros((0, 0))


class Row:
    """One window of all the gauges. Those that are not `whole` have zeros, and NaN for levels."""

    def __init__(self, count: int) -> None:
        # The waves and what is faster. They are dropped when it is too late to learn them.
        self.signals: Floats = np.zeros((2, count, GRID_POINTS))
        self.noise = np.zeros(count)
        # A clean gauge shows no fault in it, though it may have one that comes and goes.
        self.whole, self.clean = np.zeros(count, bool), np.zeros(count, bool)
        self.mean_mpa, self.wave_mpa = self.noise + math.nan, self.noise + math.nan
        self.sea = Sea()
        # Set when it is judged. The covariance is over `power`, so that storms weigh no more.
        self.in_waves, self.is_whole, self.power = False, False, 1.0
        self.covariance = _NOTHING
        # The one gauge that did not fit.
        self.lone: int | None = None

    def covariances(self) -> Floats:
        covariances: Floats = self.signals @ self.signals.transpose(0, 2, 1) / GRID_POINTS
        return covariances

    def drop_signals(self) -> None:
        self.signals, self.covariance = _NOTHING, self.covariance.astype(np.float32)


class History:
    def __init__(self) -> None:
        # By the window's index.
        self.rows: dict[int, Row] = {}

    def last(self, index: int, count: int) -> list[Row]:
        rows = self.rows
        return [rows[at] for at in range(index - count + 1, index + 1) if at in rows]

    def in_waves(self, index: int, count: int, among: Bools) -> list[Row]:
        """Those of the last windows that can be compared."""
        rows = (row for row in self.last(index, count) if row.in_waves)
        return [row for row in rows if row.is_whole or not (among & ~row.whole).any()]


def levels_of(rows: list[Row]) -> Floats:
    levels_mpa: Floats = np.sum([row.mean_mpa for row in rows], axis=0) / len(rows)
    return levels_mpa


def evidence_of(rows: list[Row], limits: Limits) -> Evidence:
    covariance, noise = rows[0].covariance.astype(np.float64), rows[0].noise / rows[0].power
    for row in rows[1:]:
        covariance += row.covariance
        noise += row.noise / row.power
    scale = sum(row.power for row in rows) / len(rows) ** 2
    return Evidence(scale * covariance, scale * noise, limits)
