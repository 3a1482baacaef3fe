"""Judges whether each of a group's gauges reads what the others say that it should."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from hullwatch.counting.cross_check.blame import OUTVOTE, find_blame
from hullwatch.counting.cross_check.changes import find_change
from hullwatch.counting.cross_check.fit import QUICK, SLOW, Evidence, Limits, compare, without
from hullwatch.counting.cross_check.history import PAST, History, Row, evidence_of, levels_of
from hullwatch.counting.cross_check.onsets import AFTER, BEFORE, BETWEEN, LEAST_BEFORE, Onset
from hullwatch.counting.cross_check.relations import Relations
from hullwatch.counting.cross_check.steady_tones import SteadyTones
from hullwatch.counting.cross_check.swaps import find_swap_by_levels
from hullwatch.counting.cross_check.verdicts import Blamed, Verdict, Verdicts
from hullwatch.counting.cross_check.windows import GRID_POINTS, WINDOW_S
from hullwatch.dsp.tones import is_one_tone, line_powers, steady_amplitude
from hullwatch.quantities import DAY_S, Bools, Floats, Ints

QUICK_WINDOWS, _SLOW_WINDOWS, _SLOW_EVERY = 3, 20, 4
# A sea that veers slowly can pass for a small fault among few gauges.
_SLOW_AMONG_FEW = Limits(0.08, 1.9, 0.7)
_RESTLESS_WINDOWS, _DOUBTED_WINDOWS = 20, 10
_LEAST_HUM_MPA, _HUM_S = 2.0, 270.0
_LONGEST_SLIP_S = 7 * DAY_S
_MENDED_WINDOWS = 20
_OF_GAIN = ("gain", "reversed", "swapped", "unrelated", "too_quiet", "disagrees", "restless")


class GainJudge:
    """Arrays are by place in `gauges`."""

    def __init__(
        self,
        gauges: Ints,
        compared: Bools,
        loggers: Floats,
        relations: Relations,
        history: History,
        verdicts: Verdicts,
        count: int,
        believed: Callable[..., Bools],
    ) -> None:
        """`loggers` is kept up to date: gauges with one number in it share a logger."""
        self._gauges, self._compared, self._loggers = gauges, compared, loggers
        self._relations, self._history = relations, history
        self._verdicts, self._believed = verdicts, believed
        size = len(gauges)
        self._tones = SteadyTones(count, verdicts)
        # The gauges that were last compared, and the covariance of their last minutes.
        self.witnesses, self.recent = np.zeros(size, bool), np.zeros((size, size))
        self.accused: dict[int, set[int]] = {}
        # The windows in which each was accused, less those in which it was not.
        self._doubts: dict[int, int] = {}
        self.slipping_s = np.full(size, np.nan)
        # The last window that was not quite as learnt; and when gauges began to read more.
        self._uneasy, self.restless = -math.inf, dict[int, int]()
        # The gauge on which a wandering hum was last heard, since when and until when.
        self._hum = -1, 0.0, 0.0
        self._agreeing = np.zeros(size, np.int64)

    def judge(self, index: int, vouched: Bools) -> bool:
        """Returns whether the hull moved in a way that it is not known to."""
        relations, end_s = self._relations, (index + 1) * WINDOW_S
        rows = [row for row in self._history.last(index, QUICK_WINDOWS) if row.in_waves]
        if len(rows) < QUICK_WINDOWS or not all(row.signals.size for row in rows):
            return False
        whole = relations.known & self._compared
        for row in rows:
            whole = whole if row.is_whole else whole & row.whole
        among = whole & self._believed(wholly=True)
        if not (count := np.count_nonzero(among)):
            return False
        evidence = evidence_of(rows, QUICK)
        if np.count_nonzero(among > self.witnesses):
            self.recent = evidence.covariance
        self.witnesses, self.recent = among, 0.8 * self.recent + 0.2 * evidence.covariance
        for place in (whole > among).nonzero()[0].tolist():
            self._review(place, evidence, among, end_s)
        if count < 2:
            return False
        outcome = find_blame(relations, evidence, among, self._loggers)
        vouched[among] = relations.model(among).predicted
        rows[-1].lone = outcome.lone
        self._uneasy = index if outcome.is_uneasy else self._uneasy
        swapped = self._swapped(index, evidence, among) if outcome.is_uneasy else []
        is_open = not self._convict(swapped or outcome.blamed, QUICK_WINDOWS, index, among)
        is_open &= not swapped and not any(one.is_plain for one in outcome.blamed)
        if outcome.worst is not None:
            self._listen(outcome.worst, among, rows, end_s)
        is_due = is_open and abs(index - self._uneasy) < QUICK_WINDOWS
        is_open &= not self._convict(
            self._changes(index, among) if is_due else [], AFTER, index, among
        )
        self._judge_restless(index)
        if index % _SLOW_EVERY == 0 and is_open:
            self._judge_slowly(index, among)
        accused = set[int]().union(*self.accused.values())
        for place in accused | self._doubts.keys():
            windows = self._doubts.pop(place, 0) + (1 if place in accused else -1)
            if windows > 0:
                self._doubts[place] = min(windows, 2 * _DOUBTED_WINDOWS)
        return outcome.worst is not None

    def in_doubt(self) -> list[int]:
        """The gauges that are often blamed, for what a turn might also do."""
        places = [place for place, windows in self._doubts.items() if windows >= _DOUBTED_WINDOWS]
        gauges: list[int] = self._gauges[places].tolist()
        return gauges

    def forget(self, place: int) -> None:
        self.slipping_s[place] = np.nan
        self.restless.pop(place, None)
        self._doubts.pop(place, None)

    def _swapped(self, index: int, evidence: Evidence, among: Bools) -> list[Blamed]:
        before, now = (self._history.last(at, 2) for at in (index - QUICK_WINDOWS - 2, index))
        if not before:
            return []
        return find_swap_by_levels(
            self._relations, evidence, among, levels_of(before), levels_of(now)
        )

    def _judge_slowly(self, index: int, among: Bools) -> None:
        rows = self._history.in_waves(index, PAST, among)[-_SLOW_WINDOWS:]
        if len(rows) == _SLOW_WINDOWS:
            limits = SLOW if among.sum() > OUTVOTE + 1 else _SLOW_AMONG_FEW
            slow = find_blame(self._relations, evidence_of(rows, limits), among, self._loggers)
            began_s = np.fmin(self.slipping_s, (index + 1 - _SLOW_WINDOWS) * WINDOW_S)
            self.slipping_s = np.where(np.arange(len(among)) == slow.slipping, began_s, np.nan)
            self._convict(slow.blamed, _SLOW_WINDOWS, index, among)

    def _changes(self, index: int, among: Bools) -> list[Blamed]:
        after = self._history.in_waves(index, AFTER, among)
        before = self._history.in_waves(index - AFTER - BETWEEN, BEFORE, among)
        if len(after) < AFTER - 1 or len(before) < LEAST_BEFORE:
            return []
        turned = after[-1].sea.turned(before[len(before) // 2].sea)
        if turned:
            return []
        was, now = (evidence_of(rows, QUICK) for rows in (before, after))
        return find_change(self._relations, was, now, among, self._loggers, turned is not None)

    def _judge_restless(self, index: int) -> None:
        """Blows and spray come and go. A gauge that goes on reading more is still counted."""
        for place, first in list(self.restless.items()):
            if all(row.lone != place for row in self._history.last(index, 2)):
                del self.restless[place]
            elif index - first >= _RESTLESS_WINDOWS:
                span_s = first * WINDOW_S, (index + 1) * WINDOW_S
                gauge = int(self._gauges[place])
                self._verdicts.add(Verdict(gauge, "restless", *span_s, refused=False))
                self._agreeing[place] = 0

    def _listen(self, place: int, among: Bools, rows: list[Row], end_s: float) -> None:
        """For a tone among the waves, which only the other gauges can uncover."""
        waves = np.hstack([row.signals[0] for row in rows])
        left = (waves[place] - self._relations.weights(place, among)[0] @ waves)[None]
        # The waves on a side shell make a line too, but they come in groups.
        if is_one_tone(left[0]):
            chosen, powers = slice(place, place + 1), line_powers(left[:, -GRID_POINTS:])
            self._tones.judge(self._gauges[chosen], powers, 0, rows[-1].wave_mpa[chosen], end_s)
        # Mains that is aliased so low wanders widely, and keeps only its strength.
        amplitude_mpa, (heard, since_s, until_s) = steady_amplitude(left[0]), self._hum
        if amplitude_mpa > _LEAST_HUM_MPA:
            if heard != place or end_s - until_s > WINDOW_S:
                since_s = end_s - (QUICK_WINDOWS + 1) * WINDOW_S
            self._hum = place, since_s, end_s
            if end_s - since_s >= _HUM_S:
                gauge = int(self._gauges[place])
                self._verdicts.add_passing(Verdict(gauge, "tone", since_s, end_s, amplitude_mpa))

    def _convict(self, blamed: list[Blamed], test: int, index: int, among: Bools) -> bool:
        """Those whom the same test blames twice running. Returns whether there were any."""
        before, has_convicted = self.accused.get(test, set()), False
        self.accused[test] = {one.place for one in blamed}
        for one in blamed:
            if one.place not in before and (one.kind != "swapped" or one.other not in before):
                continue
            if one.kind == "restless":
                self.restless.setdefault(one.place, index - AFTER)
            elif verdict := self._verdict(one, test, index, without(among, *self.accused[test])):
                self._verdicts.add(verdict)
                self._agreeing[one.place] = 0
                has_convicted = True
        return has_convicted

    def _verdict(self, blamed: Blamed, test: int, index: int, rest: Bools) -> Verdict | None:
        """None where something other than a fault may explain it."""
        place, kind, gain, other, is_plain = blamed
        onset = Onset(self._relations, self._history, place, rest, index)
        first = max(onset.first(gain), index - (AFTER + BETWEEN if test == AFTER else PAST))
        if kind == "unrelated" and self._may_be_late(place, rest, onset):
            return None
        if kind == "swapped" and other is not None and onset.levels_stayed(first, other):
            return None
        if not (is_plain or test == AFTER or onset.is_sudden(kind, test)):
            return None
        if test == AFTER and 0 < rest.sum() < 3 and onset.is_like_a_turn():
            return None
        # The test's first windows may be from before the fault.
        if kind in ("gain", "unrelated"):
            now = onset.lately(2)
            if (latest := now.fault(SLOW)) and latest != "unrelated":
                kind, gain = latest, now.gain
        began_s = (first - 1) * WINDOW_S
        if first < index - PAST // 2 and self.slipping_s[place] < began_s:
            began_s = max(float(self.slipping_s[place]), index * WINDOW_S - _LONGEST_SLIP_S)
        size = 0.0 if kind in ("swapped", "too_quiet") else float(gain)
        partner = None if other is None else int(self._gauges[other])
        return Verdict(
            int(self._gauges[place]), kind, began_s, (index + 1) * WINDOW_S, size, partner
        )

    def _may_be_late(self, place: int, sources: Bools, onset: Onset) -> bool:
        """It reads as much as ever, and only other loggers, whose clocks may slip, predict it."""
        mates = sources & (self._loggers == self._loggers[place])
        _, variance, unexplained = self._relations.weights(place, mates)
        return unexplained >= 0.2 * variance and onset.lately(AFTER).size > SLOW.size

    def _review(self, place: int, evidence: Evidence, sources: Bools, end_s: float) -> None:
        """A gauge that is refused for its gain is believed again when it has agreed for long."""
        if verdict := self._verdicts.of(int(self._gauges[place]), *_OF_GAIN):
            found = compare(self._relations, evidence, place, sources)
            is_scaled = verdict.kind in ("gain", "disagrees")
            if found.usual_scatter > (0.8 if is_scaled else 0.4):
                return
            is_nearer = not is_scaled or abs(found.gain - 1) < abs(found.gain - verdict.size)
            self._agreeing[place] = (self._agreeing[place] + 1) * (found.agrees() and is_nearer)
            if not self._agreeing[place]:
                verdict.left_s = None
            if is_scaled and not is_nearer:
                verdict.size += 0.05 * (found.gain - verdict.size)
            if self._agreeing[place] >= _MENDED_WINDOWS:
                self._verdicts.end(verdict, end_s)
