"""Gauges that are judged by one another, on whichever loggers they are."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Mapping
from typing import Any

import numpy as np

from hullwatch.counting.cross_check import liveliness
from hullwatch.counting.cross_check.drift import STEP_WINDOWS, Drift
from hullwatch.counting.cross_check.gain_judge import QUICK_WINDOWS, GainJudge
from hullwatch.counting.cross_check.history import PAST, History, Row
from hullwatch.counting.cross_check.relations import Relations
from hullwatch.counting.cross_check.verdicts import MENDABLE, Verdict, Verdicts
from hullwatch.counting.cross_check.windows import GRID_POINTS, WINDOW_S, Window
from hullwatch.quantities import Bools, Floats, Ints

# A window is learnt only when a fault in it would have been found.
_HELD_BACK = 10
# A logger is waited for as long as its blocks last, and so many windows more.
_PATIENCE, _MOST_PATIENCE = 2, 240
_WAVES_MPA, _OVER_NOISE = 0.5, 3.0


class Group:
    """Arrays are by place in `gauges`."""

    def __init__(self, gauges: Ints, compared: Bools, verdicts: Verdicts, count: int) -> None:
        self.gauges, self.compared, self._verdicts = gauges, compared, verdicts
        size = len(gauges)
        self._place_of = {gauge: place for place, gauge in enumerate(gauges.tolist())}
        self._all, self._places = np.ones(size, bool), np.arange(size)
        self.relations = Relations(size)
        self._liveliness = liveliness.Liveliness(gauges, compared, verdicts)
        self.drift = Drift(gauges, verdicts)
        self._history = History()
        self._rows = self._history.rows
        self._waiting: set[int] = set()
        # Each gauge's last window and last whole one; the windows in its last block; its logger.
        self._reached, self._last_whole = np.full((2, size), -np.inf)
        self._pace, self.loggers = np.zeros(size), np.zeros(size)
        self._held_back: deque[tuple[int, Bools, bool]] = deque()
        self._gains = GainJudge(
            gauges,
            compared,
            self.loggers,
            self.relations,
            self._history,
            verdicts,
            count,
            self.believed,
        )
        self._broken = np.zeros(size, np.int64)
        self.cross_checked = np.zeros(size, bool)
        # For each gauge, every gauge's level when it was last believed.
        self.anchors_mpa = np.full((size, size), np.nan)

    def believed(self, *, wholly: bool = False) -> Bools:
        """A restless gauge is counted, but is not believed so wholly as to judge the others."""
        believed = self._all.copy()
        for gauge in self._verdicts.held.keys() & self._place_of.keys():
            held = self._verdicts.held[gauge]
            if any(one.refused for one in held.values()) or (wholly and "restless" in held):
                believed[self._place_of[gauge]] = False
        return believed

    def away(self, t_s: float) -> Bools:
        """The gauges that are refused, or that have given nothing of use for some time."""
        behind = t_s / WINDOW_S - self._last_whole
        away: Bools = (behind > _PATIENCE + 1 + 2 * self._pace) & (self._last_whole > -np.inf)
        return away | ~self.believed()

    def in_doubt(self) -> list[int]:
        return self._gains.in_doubt()

    def mendable(self) -> Bools:
        """The gauges with a fault that leaves most of their own signal of use."""
        held = (self._verdicts.held.get(gauge) for gauge in self.gauges.tolist())
        return np.array([bool(kinds and kinds.keys() <= MENDABLE) for kinds in held])

    def predictors(self, sources: Bools) -> Floats:
        """Weights on one logger's gauges, scaled to what all the ship's gauges say in this sea."""
        weights, widest = self.relations.predictors(sources), self._gains.witnesses
        if not (widest & ~sources).any() or (sources & ~widest).any():
            return weights
        best = self.relations.predictors(widest)
        wanted, given = (((w @ self._gains.recent) * w).sum(axis=1) + 1e-9 for w in (best, weights))
        scaled: Floats = (
            weights * np.clip(np.sqrt(np.nan_to_num(wanted / given, nan=1.0)), 0.5, 2.0)[:, None]
        )
        return scaled

    def forget(self, place: int) -> None:
        self.relations.forget(place)
        self.drift.forget(place)
        self._liveliness.usual[:, :, place] = 0.0
        self._gains.forget(place)
        self.cross_checked[place] = False
        self.anchors_mpa[:, place] = np.nan
        self._held_back.clear()
        for row in self._rows.values():
            row.whole[place] = row.is_whole = False
            row.wave_mpa[place] = row.mean_mpa[place] = np.nan

    def take(
        self,
        window: Window,
        rows: Ints | slice,
        places: Ints | slice,
        clean: Bools,
        sea: liveliness.Sea,
        pace: float,
    ) -> None:
        """`clean` is by the window's rows. `pace` is the length of its block, in windows."""
        if (row := self._rows.get(window.index)) is None or not row.signals.size:
            row = self._rows[window.index] = Row(len(self.gauges))
        row.signals[0, places], row.signals[1, places] = window.waves[rows], window.fast[rows]
        row.noise[places] = window.grid_noise_mpa[rows] ** 2
        row.whole[places] = whole = window.whole[rows]
        row.mean_mpa[places] = window.mean_mpa[rows]
        row.wave_mpa[places] = window.net_wave_mpa[rows]
        row.clean[places], row.sea = clean[rows], sea
        own = self._places[places]
        self._reached[places] = window.index
        self._last_whole[own[whole]] = window.index
        if np.count_nonzero(whole) < len(own):
            row.mean_mpa[own[~whole]] = row.wave_mpa[own[~whole]] = np.nan
        self._pace[places] = min(pace, _MOST_PATIENCE)
        self._waiting.add(window.index)
        patience = _PATIENCE + max(self._pace.tolist())
        reached = set(self._reached.tolist())
        for index in sorted(self._waiting):
            is_awaited = any(0 < index - last <= patience for last in reached)
            if not is_awaited or abs(window.index - index) >= patience:
                self._waiting.remove(index)
                self._judge(index, patience)
        while len(self._rows) > PAST + 2 * patience:
            self._waiting.discard(oldest := next(iter(self._rows)))
            del self._rows[oldest]

    def _judge(self, index: int, patience: float) -> None:
        row, end_s = self._rows[index], (index + 1) * WINDOW_S
        row.is_whole = np.count_nonzero(row.whole) == len(row.whole)
        sound = row.whole & self.believed() & self.compared
        powers = row.wave_mpa[sound] ** 2
        lively = powers > np.maximum(_WAVES_MPA**2, _OVER_NOISE**2 * row.noise[sound])
        row.in_waves = 3 * int(np.count_nonzero(lively)) >= len(lively) > 1
        vouched = np.zeros(len(sound), bool)
        if row.in_waves:
            row.power = sum(powers.tolist()) / len(powers)
            row.covariance = row.signals[0] @ row.signals[0].T / (GRID_POINTS * row.power)
            is_new = self._gains.judge(index, vouched)
            self._learn(index, sound, is_new)
        if old := self._rows.get(index - _HELD_BACK - 2):
            old.drop_signals()
        self._judge_levels(index, vouched)
        sound &= self.believed()
        if np.count_nonzero(sound) == len(sound):
            self.anchors_mpa[:] = row.mean_mpa
        else:
            self.anchors_mpa[sound] = np.where(sound, row.mean_mpa, self.anchors_mpa[sound])
        if index % STEP_WINDOWS == 0:
            rows = self._history.last(index, STEP_WINDOWS)
            # A load that a crane puts down now and then moves the mean, but not the median.
            levels_mpa = np.median([one.mean_mpa for one in rows], axis=0)
            waves_mpa = np.fmax.reduce([one.wave_mpa for one in rows])
            predicted = self.cross_checked & row.in_waves
            self.drift.judge(levels_mpa, waves_mpa, predicted, sound, end_s)
        heard = np.abs(self._reached - index) <= patience + PAST
        # One broken window, as at a restart, changes nothing.
        self._broken = np.where(
            self._reached == index, (self._broken + 1) * ~row.whole, self._broken
        )
        self.note_cross_checked(heard & (self._broken <= _PATIENCE))

    def note_cross_checked(self, heard: Bools) -> None:
        among = self.relations.known & self.compared & heard
        self.cross_checked[:] = False
        self.cross_checked[among] = self.relations.model(among).predicted
        if self._verdicts.held:
            # A gauge that is refused is still compared, and is no witness for the others.
            witnesses = among & self.believed()
            self.cross_checked[witnesses] = self.relations.model(witnesses).predicted

    def anchor(self, verdict: Verdict) -> None:
        """The level of its stand-in follows the others' from before the fault."""
        place, index = self._place_of[verdict.gauge], math.floor(verdict.since_s / WINDOW_S) - 1
        if verdict.kind == "drift":
            self.anchors_mpa[place] = self.drift.sound[place]
        elif rows := [row for row in self._history.last(index, 4) if row.whole[place]]:
            self.anchors_mpa[place] = np.mean([row.mean_mpa for row in rows], axis=0)

    def _judge_levels(self, index: int, vouched: Bools) -> None:
        def past() -> liveliness.Past:
            rows = self._history.last(index, liveliness.WINDOWS)
            waves = np.array([row.signals[0] for row in rows if row.signals.size])
            rows = [Row(len(vouched))] * (liveliness.WINDOWS - len(rows)) + rows
            levels = np.array([row.wave_mpa for row in rows])
            return liveliness.Past(levels, [row.sea for row in rows], waves)

        row, end_s = self._rows[index], (index + 1) * WINDOW_S
        self._liveliness.judge(row.wave_mpa, row.sea, past, vouched, end_s)

    def _learn(self, index: int, sound: Bools, is_new: bool) -> None:
        relations, row = self.relations, self._rows[index]
        if np.count_nonzero(pupils := row.whole & row.clean & self.compared & ~relations.known):
            witnesses = sound & relations.known & np.isnan(self._gains.slipping_s)
            relations.study(row.covariances(), pupils | witnesses)
        if np.count_nonzero(known := sound & relations.known):
            self._held_back.append((index, known, is_new))
        if len(self._held_back) <= _HELD_BACK:
            return
        then, known, was_new = self._held_back.popleft()
        if not (past := self._rows.get(then)) or not past.signals.size:
            return
        if was_new or relations.is_young or relations.sea(past.wave_mpa**2, known) > 3:
            known = (
                known & past.clean & self.believed(wholly=True) & np.isnan(self._gains.slipping_s)
            )
            known[list(set(self._gains.restless).union(*self._gains.accused.values()))] = False
            # What one gauge alone feels is learnt only when it lasts, and no fault explains it.
            lone = [one.lone for one in self._history.last(then + _HELD_BACK, _HELD_BACK + 1)]
            for place in lone[:QUICK_WINDOWS]:
                if place is not None and lone.count(place) < 0.7 * len(lone):
                    known[place] = False
            relations.revise(past.covariances(), known)

    def snapshot(self) -> dict[str, Any]:
        return {
            "gauges": self.gauges,
            "relations": self.relations.snapshot(),
            "usual": self._liveliness.usual,
            "past_mpa": self.drift.past,
            "sound_mpa": self.drift.sound.astype(np.float32),
            "anchors_mpa": self.anchors_mpa.astype(np.float32),
            "slipping_s": self._gains.slipping_s,
        }

    def restore(self, saved: Mapping[str, Any]) -> None:
        """As far as it is of the same gauges."""
        shared = [
            (self._place_of[g], at)
            for at, g in enumerate(saved["gauges"].tolist())
            if g in self._place_of
        ]
        new, old = [place for place, _ in shared], [at for _, at in shared]
        self.relations.restore(saved["relations"], new, old)
        self._liveliness.usual[:, :, new] = saved["usual"][:, :, old]
        self.drift.past[:, np.r_[-1, new] + 1] = saved["past_mpa"][:, np.r_[-1, old] + 1]
        self.drift.sound[np.ix_(new, new)] = saved["sound_mpa"][np.ix_(old, old)]
        self.anchors_mpa[np.ix_(new, new)] = saved["anchors_mpa"][np.ix_(old, old)]
        self._gains.slipping_s[new] = saved["slipping_s"][old]
        self.note_cross_checked(self.compared)
