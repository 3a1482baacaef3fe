"""A group's last half hour, a row for each window."""

from __future__ import annotations

import math

import numpy as np

from hullwatch.counting.cross_check.blame import SLIPPING
from hullwatch.counting.cross_check.fit import Evidence, Limits
from hullwatch.counting.cross_check.liveliness import Sea
from hullwatch.counting.cross_check.relations import Relations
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
        self.in_waves, self.power = False, 1.0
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
        rows = [row for row in self.last(index, count) if row.in_waves]
        lacking = among & ~np.array([row.whole for row in rows], bool).reshape(-1, len(among))
        broken = set(lacking.nonzero()[0].tolist())
        return [row for at, row in enumerate(rows) if at not in broken]

    def levels_mpa(self, index: int, count: int) -> Floats | None:
        """The mean of the last windows'."""
        rows = self.last(index, count)
        return sum((row.mean_mpa for row in rows), np.zeros(1)) / len(rows) if rows else None

    def began(
        self,
        relations: Relations,
        place: int,
        sources: Bools,
        gain: float,
        index: int,
        least: float = 0.0,
    ) -> int:
        """The window from which they add up to the most evidence against a gauge.

        Errors under `least` speak for it. With NaN for the gain, any error counts.
        """
        weights, variance, unexplained = relations.weights(place, sources)
        errors = np.eye(len(weights))[place] - weights
        total, most, first = 0.0, -math.inf, index
        for at in range(index, index - PAST, -1):
            row = self.rows.get(at)
            if row and row.in_waves and row.whole[place] and row.whole[sources].all():
                predicted = weights @ row.covariance @ weights + 1e-12
                if math.isnan(gain):
                    error = math.sqrt(max(errors @ row.covariance @ errors / predicted, 0.0))
                    total += min(error - max(2 * math.sqrt(unexplained / variance), least), 0.1)
                else:
                    error = errors @ row.covariance @ weights / predicted
                    total += min(error * math.copysign(1, gain - 1) - max(SLIPPING, least), 0.1)
                most, first = (total, at) if total > most else (most, first)
        return first


def evidence_of(rows: list[Row], limits: Limits) -> Evidence:
    powers = np.array([row.power for row in rows])
    scale = powers.sum() / len(rows) ** 2
    covariance = np.array([row.covariance for row in rows]).sum(axis=0, dtype=np.float64)
    return Evidence(scale * covariance, scale / powers @ [row.noise for row in rows], limits)
