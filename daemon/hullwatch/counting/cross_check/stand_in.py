"""Counts each detail a second time, on what the other gauges say that it felt.

Where the detail's own samples were lost, that count stands in for them. Elsewhere it is kept in
reserve, for a span that is later taken back.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from hullwatch.counting.cross_check.group import Group
from hullwatch.counting.cross_check.windows import WINDOW_S, Window
from hullwatch.counting.wirings import wirings_of
from hullwatch.dsp.columns import by_column
from hullwatch.dsp.roughness import centred
from hullwatch.fatigue.counter import Counter, Tally, Wiring
from hullwatch.fatigue.miner import SECONDS, SUM_COUNT
from hullwatch.quantities import Bools, Floats, Ints
from hullwatch.record.record import Record
from hullwatch.settings.assessment import FilterSettings

# A gauge's own signal is no reserve while it is so many times under or over its recent level.
_FALLEN, _RISEN, _LEVEL_FOLLOWS = 3.0, 25.0, 1.1
_LEAST_KEPT = 0.5

Member = tuple[Group, Ints, Ints]


class StandIn:
    def __init__(self, record: Record, design: FilterSettings) -> None:
        count = len(record.gauges)
        self._counters = [
            Counter(count, record.rules, design.lowpass_hz, design.order) for _ in "12"
        ]
        self._open = {one: np.zeros((len(record.details), SUM_COUNT)) for one in self._counters}
        self._tally = Tally(len(record.details))
        self._wiring = wirings_of(record)
        # Of the time that stands in, and of the time in reserve, until they are taken.
        self.sums = np.zeros((2, len(record.details), SUM_COUNT))
        self.has_counted = False
        # By gauge: the first gauge of the logger that predicts it, and until when it has.
        self._logger, self._until_s = np.full(count, -1), np.full(count, -np.inf)
        # Until when its own signal was counted instead, and that signal's recent deviation.
        self.own_until_s, self._level_mpa = np.full(count, -np.inf), np.zeros(count)

    def _count(
        self, counter: Counter, gauges: Ints, values: Floats, rate_hz: float, lost: Floats | None
    ) -> Floats:
        """`lost` is the share of each column's time that stands in. Returns the filtered values."""
        wiring = self._wiring(tuple(gauges.tolist()))
        filtered = np.empty_like(values) if lost is not None else np.zeros((0, 0))
        counter.count(values, rate_hz, wiring, self._tally, filtered)
        # A storm's largest cycles stay open, and are no less a part of its damage.
        details, still_open = wiring.details, counter.open_sums(wiring.details)
        sums = np.maximum(self._tally.sums[details] + still_open - self._open[counter][details], 0)
        self._open[counter][details], self._tally.sums[details] = still_open, 0.0
        # What was cut out of these seconds was like the rest of them, if it was the lesser part.
        if np.count_nonzero(cut := sums[:, SECONDS] < 0.999 * len(values) / rate_hz):
            kept = sums[cut, SECONDS] * rate_hz / len(values)
            sums[cut] /= np.where(kept >= _LEAST_KEPT, kept, 1.0)[:, None]
        if lost is not None:
            shares = _largest_by_detail(wiring, lost)[:, None]
            self.sums[0, details] += shares * sums
            sums *= 1 - shares
        self.sums[1, details] += sums
        self.has_counted = True
        return filtered

    def predict(
        self, t0_s: float, rate_hz: float, values: Floats, members: list[Member], has_gaps: bool
    ) -> Floats | None:
        """Count the prediction from one logger's believed values, and return it in their gaps."""
        stand_in = None
        for start, stop, lost in _pieces(values, rate_hz) if has_gaps else [(0, len(values), None)]:
            span_s = t0_s + start / rate_hz, t0_s + stop / rate_hz
            for member in members:
                found = self._predict(span_s, rate_hz, values[start:stop], member, lost)
                if found and lost is not None:
                    stand_in = np.full_like(values, np.nan) if stand_in is None else stand_in
                    stand_in[start:stop, found[0]] = found[1]
        return None if stand_in is None else np.where(np.isnan(values), stand_in, np.nan)

    def _predict(
        self,
        span_s: tuple[float, float],
        rate_hz: float,
        values: Floats,
        member: Member,
        lost: Floats | None,
    ) -> tuple[Ints, Floats] | None:
        """Returns the columns that were predicted, and their filtered prediction."""
        group, columns, places = member
        size = len(group.gauges)
        shares, here = np.ones(size), np.zeros(size, bool)
        shares[places], here[places] = 0.0 if lost is None else lost[columns], True
        sources = (shares == 0) & group.relations.known & group.compared
        if not sources.any():
            return None
        weights, gauges = group.predictors(sources), group.gauges
        wanted = here if len(places) == size else here | group.away(span_s[0])
        wanted = wanted & group.compared & (weights[:, 0] == weights[:, 0])
        if (wanted & ~group.cross_checked).any():
            # One neighbour may part company in a turn, so it serves only where nothing else does.
            wanted &= group.cross_checked | ((shares == 1) & ~group.mendable())
        logger = gauges[places[0]]
        # One logger predicts a gauge at a time, so that no time is counted twice.
        patience_s = 2 * WINDOW_S + 2 * (span_s[1] - span_s[0])
        idle = np.abs(span_s[0] - self._until_s[gauges]) > patience_s
        free = (self._logger[gauges] == logger) | idle
        wanted &= free | (here & (shares == 0) & (self._until_s[gauges] <= span_s[0] + 0.01))
        if not wanted.any():
            return None
        self._logger[gauges[wanted]], self._until_s[gauges[wanted]] = logger, span_s[1]
        used = sources[places]
        weights = weights[wanted][:, places[used]]
        anchors = group.anchors_mpa[wanted]
        offsets = np.diag(group.anchors_mpa)[wanted] - (weights * anchors[:, places[used]]).sum(
            axis=1
        )
        given = values if used.sum() == values.shape[1] else values[:, columns[used]]
        predicted = given @ weights.T
        by_column(np.add, predicted, offsets, predicted)
        share = shares[wanted] if shares[wanted].any() else None
        filtered = self._count(self._counters[0], gauges[wanted], predicted, rate_hz, share)
        if share is None:
            return None
        return columns[wanted[places]], filtered[:, here[wanted]]

    def is_predicted(self, gauges: Ints, t_s: float) -> Bools:
        predicted: Bools = np.abs(self._until_s[gauges] - t_s) < 2 * WINDOW_S
        return predicted

    def count_own(self, window: Window, rows: Ints, signals: Floats, refused: Floats) -> None:
        """Count the mended signals of gauges that none predicts. `refused` is a share of time."""
        gauges, (signals, level) = window.gauges[rows], centred(signals.T)
        usual, self.own_until_s[gauges] = self._level_mpa[gauges], window.end_s
        usual = np.where(usual > 0, usual, level)
        doubtful = (level * _FALLEN < usual) | ((level > _RISEN * usual) & (refused == 0))
        if np.count_nonzero(doubtful):
            signals[:, doubtful] = np.nan
        level = np.maximum(level, usual / _LEVEL_FOLLOWS)
        self._level_mpa[gauges] = np.minimum(level, usual * _LEVEL_FOLLOWS)
        lost = refused if refused.any() else None
        self._count(self._counters[1], gauges, signals, window.rate_hz, lost)


def _largest_by_detail(wiring: Wiring, by_column: Floats) -> Floats:
    if not len(wiring.terms):
        return by_column[: len(wiring.details)]
    largest = np.zeros(len(wiring.details))
    np.maximum.at(largest, wiring.terms[:, 0], by_column[wiring.terms[:, 1]])
    return largest


def _pieces(values: Floats, rate_hz: float) -> Iterator[tuple[int, int, Floats | None]]:
    """Runs of half minutes in which each column has the same share of gaps."""
    edges = np.r_[np.arange(0, len(values), max(round(WINDOW_S * rate_hz), 1)), len(values)]
    shares = np.add.reduceat(np.isnan(values), edges[:-1], dtype=float) / np.diff(edges)[:, None]
    changes = np.flatnonzero((shares[1:] != shares[:-1]).any(axis=1)) + 1
    for first, after in pairwise([0, *changes.tolist(), len(shares)]):
        yield int(edges[first]), int(edges[after]), shares[first] if shares[first].any() else None
