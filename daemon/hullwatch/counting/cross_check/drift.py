"""A zero that moves while every other gauge's stays. Loading and the sun move several at once."""

from __future__ import annotations

import numpy as np

from hullwatch.counting.cross_check.verdicts import Verdict, Verdicts
from hullwatch.quantities import HOUR_S, Bools, Floats, Ints

# A tank that is filled loads its own plating far more than it bends the hull.
_LEAST_MPA, _OVER_OTHERS = 20.0, 6.0
# Levels are kept for each five minutes of an hour, and for each six hours of a week.
STEP_WINDOWS = 10
_RINGS = (300.0, 12), (6 * HOUR_S, 28)


class Drift:
    def __init__(self, gauges: Ints, verdicts: Verdicts) -> None:
        self._gauges, self._verdicts = gauges, verdicts
        # A row is its time, and each gauge's level. Those of a drifted gauge are its last sound.
        self.past = np.full((sum(rows for _, rows in _RINGS), 1 + len(gauges)), np.nan)
        self.sound = np.full((len(gauges), len(gauges)), np.nan)

    def forget(self, place: int) -> None:
        self.past[:, 1 + place] = self.sound[:, place] = np.nan

    def judge(
        self, levels_mpa: Floats, waves_mpa: Floats, predicted: Bools, believed: Bools, end_s: float
    ) -> None:
        """Every five minutes, with their levels. `predicted` is all False out of the waves."""
        changes = levels_mpa - self.past[:, 1:]
        for place in np.flatnonzero(
            predicted & believed & (np.abs(changes) > _LEAST_MPA).any(axis=0)
        ).tolist():
            others = believed.copy()
            others[place] = False
            sizes, own = np.abs(changes[:, others]), np.abs(changes[:, place])
            # The waves press on a side shell and never pull, so a storm moves its level.
            least_mpa = max(_LEAST_MPA, waves_mpa[place])
            alone = own > least_mpa + _OVER_OTHERS * np.fmax.reduce(sizes, 1, initial=0)
            rows = np.flatnonzero(alone & (np.isfinite(sizes).sum(axis=1) > 1))
            if len(rows) and not self._verdicts.of(gauge := int(self._gauges[place]), "drift"):
                row = rows[own[rows].argmax()]
                latest_s = min(self.past[rows, 0].max(), end_s) - _RINGS[0][0]
                self.sound[place] = self.past[row, 1:]
                since_s = max(latest_s, end_s - HOUR_S)
                self._verdicts.add(Verdict(gauge, "drift", since_s, end_s, changes[row, place]))
        for place in np.flatnonzero(np.isfinite(np.diag(self.sound))).tolist():
            if verdict := self._verdicts.of(int(self._gauges[place]), "drift"):
                change = np.abs(levels_mpa - self.sound[place])
                if np.fmax.reduce(change[believed], initial=change[place]) < _LEAST_MPA / 4:
                    self._verdicts.end(verdict, end_s)
                    self.forget(place)
        first = 0
        for step_s, count in _RINGS:
            kept = self.past[first + int(end_s // step_s) % count]
            if np.nan_to_num(kept[0], nan=-step_s) // step_s != end_s // step_s:
                kept[0], kept[1:] = end_s, levels_mpa
            first += count
