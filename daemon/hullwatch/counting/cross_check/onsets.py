"""When and how a gauge that a test has blamed began to differ, by the group's last half hour."""

from __future__ import annotations

import math

import numpy as np

from hullwatch.counting.cross_check.blame import GROSS, OUTVOTE, SLIPPING
from hullwatch.counting.cross_check.changes import bends_alike
from hullwatch.counting.cross_check.fit import QUICK, Comparison, Fit, compare
from hullwatch.counting.cross_check.history import PAST, History, Row, evidence_of, levels_of
from hullwatch.counting.cross_check.relations import Relations
from hullwatch.counting.cross_check.swaps import levels_stayed
from hullwatch.quantities import Bools

# A change is sought between the last windows and earlier ones, with time for a turn between.
AFTER, BETWEEN, BEFORE, LEAST_BEFORE = 6, 5, 16, 8
_CHANGE_WINDOWS = AFTER + BETWEEN + 4
# The others fit so much worse than before only when the hull bends in another way.
_UNDISTURBED = 1.8
# With no heading reported, so many other gauges are needed to show that there was no turn.
_WITNESSES = {"unrelated": OUTVOTE, "swapped": 2}


class Onset:
    """Of the gauge at `place`, against the `rest`, as seen at the window `index`."""

    def __init__(
        self, relations: Relations, history: History, place: int, rest: Bools, index: int
    ) -> None:
        self._relations, self._history = relations, history
        self._place, self._rest, self._index = place, rest, index
        self._among = rest | (np.arange(len(rest)) == place)

    def _compared(self, rows: list[Row]) -> Comparison:
        return compare(self._relations, evidence_of(rows, QUICK), self._place, self._rest)

    def _before(self, index: int) -> list[Row]:
        """A calm may lie between."""
        return self._history.in_waves(index, PAST, self._among)[-BEFORE:]

    def levels_stayed(self, first: int, other: int) -> bool:
        if not (before := self._before(first - 2)[-4:]):
            return False
        now = self._history.last(self._index, 2)
        return levels_stayed(levels_of(before), levels_of(now), self._place, other)

    def lately(self, windows: int) -> Comparison:
        return self._compared(self._history.in_waves(self._index, PAST, self._among)[-windows:])

    def first(self, gain: float, least: float = 0.0) -> int:
        """The window from which they add up to the most evidence against it.

        Errors under `least` speak for it. With NaN for the gain, any error counts.
        """
        weights, variance, unexplained = self._relations.weights(self._place, self._rest)
        errors = np.eye(len(weights))[self._place] - weights
        total, most, first = 0.0, -math.inf, self._index
        for at in range(self._index, self._index - PAST, -1):
            row = self._history.rows.get(at)
            if row and row.in_waves and row.whole[self._among].all():
                predicted = weights @ row.covariance @ weights + 1e-12
                if math.isnan(gain):
                    error = math.sqrt(max(errors @ row.covariance @ errors / predicted, 0.0))
                    total += min(error - max(2 * math.sqrt(unexplained / variance), least), 0.1)
                else:
                    error = errors @ row.covariance @ weights / predicted
                    total += min(error * math.copysign(1, gain - 1) - max(SLIPPING, least), 0.1)
                most, first = (total, at) if total > most else (most, first)
        return first

    def is_sudden(self, kind: str, windows: int) -> bool:
        """Most of its error came at once, and the hull is seen to bend as it did before that."""
        found, is_scaled = self.lately(windows), kind == "gain"
        error = abs(found.gain - 1) if is_scaled else found.error
        first = self.first(found.gain if is_scaled else math.nan, error / 2)
        after = self._history.in_waves(self._index, max(self._index + 1 - first, 3), self._among)
        before = self._before(first - BETWEEN)
        if len(before) < LEAST_BEFORE or not after or self._may_have_turned(before, after, kind):
            return False
        earlier, later = self._compared(before), self._compared(after[:AFTER])
        if is_scaled:
            return abs(later.gain - earlier.gain) > 0.7 * error
        return later.error - earlier.error > 0.5 * error

    def is_like_a_turn(self) -> bool:
        """Its level against the others' was steady, and then took a minute or more to change."""
        rows = self._history.in_waves(self._index, 2 * _CHANGE_WINDOWS, self._among)
        if rows[-1].sea.turned(rows[0].sea) is False:
            return False
        levels = np.array([row.wave_mpa for row in rows]) + 1e-6
        ratios = np.log(levels[:, self._place] / np.linalg.norm(levels[:, self._rest], axis=1))
        earlier, ratios = np.median(ratios[:6]), ratios[-_CHANGE_WINDOWS:]
        was, now = np.median(ratios[:4]), np.median(ratios[-4:])
        if abs(now - was) < GROSS or (was - earlier) / (now - was) > 0.3:
            return False
        half_way = np.abs(ratios - (was + now) / 2) < 0.3 * abs(now - was)
        return bool((half_way[1:] & half_way[:-1]).any())

    def _may_have_turned(self, before: list[Row], after: list[Row], kind: str) -> bool:
        turned, rest = after[-1].sea.turned(before[len(before) // 2].sea), self._rest
        if turned or (turned is None and rest.sum() < _WITNESSES.get(kind, 1)):
            return True
        was, now = evidence_of(before, QUICK), evidence_of(after, QUICK)
        if rest.any():
            fitted, fits = (Fit(self._relations, one, rest).misfit.max() for one in (was, now))
            if fits > _UNDISTURBED * max(fitted, 1.0):
                return True
        return not bends_alike(was.covariance, now.covariance, rest)
