"""Gauges that are far too quiet or too lively for the sea, or far too quiet for the others.

Heading and wave period alone change the stress in a given sea several times over. So the change
must be either sudden and large, or lasting and enormous.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from hullwatch.counting.cross_check.verdicts import Verdict, Verdicts
from hullwatch.counting.cross_check.windows import WINDOW_S
from hullwatch.quantities import Bools, Floats, Ints
from hullwatch.seaway.conditions import Seaway
from hullwatch.seaway.spectra import typical_hs_m

# The windows that are judged; and those before them, and before the one in which it changed.
_NOW, _BEFORE = 5, 6
WINDOWS = _NOW + 1 + _BEFORE
_SUDDEN, _ENORMOUS, _LIVELY, _BACK = 5.0, 25.0, 10.0, 2.5
_LASTING_WINDOWS = 8
# The waves have faded if their last 15 s were under this share of what went before.
_LAST_WAVES, _FADED = 30, 0.4
_USUAL_AFTER, _MEMORY = 20, 2880
# A lower sea may be too short to bend a ship at all.
_FELT_HS_M = 1.5
# A gauge that feels any of the hull's bending feels more than this for each metre of sea.
_LEAST_MPA_PER_M = 0.015
_FELT_MPA, _SILENT_MPA = 1.0, 0.3
_TURN_DEG, _OTHER_SPEED_KN = 20.0, 3.0
# A ship that is slower may be inside a breakwater, with a report of the sea outside it.
_PILOTAGE_KN = 5.0
_SEA, _OTHERS = range(2)


class Sea(NamedTuple):
    """NaN where it is unknown. So is the height, where the ship may lie in shelter."""

    height_m: float = math.nan
    heading_deg: float = math.nan
    speed_kn: float = math.nan
    # The heading is a running instrument's. A typed one may not have caught up with a turn.
    is_live: bool = False

    @classmethod
    def of(cls, seaway: Seaway) -> Sea:
        headings = [seaway.relative_heading_deg, seaway.heading_deg, math.nan]
        if "heading_deg" in seaway.continuous and "relative_heading_deg" not in seaway.continuous:
            del headings[0]
        heading_deg = next(heading for heading in headings if heading is not None)
        speed_kn = math.nan if seaway.speed_kn is None else seaway.speed_kn
        is_live = not seaway.continuous.isdisjoint({"heading_deg", "relative_heading_deg"})
        if seaway.sea_state is None or speed_kn < _PILOTAGE_KN:
            return cls(math.nan, heading_deg, speed_kn, is_live)
        height_m = typical_hs_m(seaway.sea_state) if seaway.hs_m is None else seaway.hs_m
        return cls(height_m, heading_deg, speed_kn, is_live)

    def turned(self, other: Sea) -> bool | None:
        """Or changed speed, so that she meets the waves anew. None where it is not known."""
        if abs(self.speed_kn - other.speed_kn) > _OTHER_SPEED_KN:
            return True
        turn_deg = abs((self.heading_deg - other.heading_deg + 180) % 360 - 180)
        if turn_deg > _TURN_DEG:
            return True
        return False if self.is_live and turn_deg == turn_deg else None

    def is_like(self, other: Sea) -> bool:
        return not self.turned(other) and self.height_m / 2 < other.height_m < 2 * self.height_m


class Past(NamedTuple):
    """Of the last `WINDOWS`, and then by gauge. Only those that were kept have their waves."""

    levels: Floats
    seas: list[Sea]
    waves: Floats

    def others_grew(self, place: int) -> float:
        others = [_of_others(row)[place] for row in self.levels[[0, 1, 2, -3, -2, -1]]]
        return float(sum(others[3:]) / max(sum(others[:3]), 1e-9))


def _of_others(levels: Floats) -> Floats:
    """For each gauge, the liveliest other one; among many the second, lest one feel a crane."""
    if len(levels) < 2:
        return levels * np.nan
    ranked, at = sorted(np.fmax(levels, 0.0).tolist(), reverse=True), int(len(levels) > 3)
    others: Floats = np.where(levels >= ranked[at], ranked[at + 1], ranked[at])
    return others


def _has_faded(waves: Floats) -> bool:
    """By window, gauge and time. A fault comes at once, after waves as high as ever."""
    powers = (np.diff(waves) ** 2).mean(axis=1) + 1e-12
    before, now = powers[:3].mean(), powers[-3:].mean()
    if before < (0.6 * _SUDDEN) ** 2 * now:
        return bool(before > 2 * now)
    levels = np.sqrt(powers.mean(axis=1))
    if ((levels > 1.7 * now**0.5 + 0.03 * before**0.5) & (levels < 0.5 * before**0.5)).sum() > 1:
        return True
    # The likeliest place for one change of variance.
    last = int(np.cumsum(powers * (1 / now - 1 / before) - math.log(before / now)).argmax())
    return bool(powers.ravel()[max(last - _LAST_WAVES, 0) : last + 1].mean() < _FADED**2 * before)


class Liveliness:
    def __init__(self, gauges: Ints, compared: Bools, verdicts: Verdicts) -> None:
        self._gauges, self._uncompared, self._verdicts = gauges, ~compared, verdicts
        self._place_of = {gauge: place for place, gauge in enumerate(gauges.tolist())}
        # Against the sea and against the others: the mean log of each gauge's ratio, and the
        # windows in that mean.
        self.usual = np.zeros((2, 2, len(gauges)))
        self._lasted = np.zeros(len(gauges))
        # The height that was reported when a gauge's waves died away by degrees, as in shelter.
        self._faded_in_m = np.full(len(gauges), np.nan)

    def judge(
        self,
        level: Floats,
        sea: Sea,
        past: Callable[[], Past],
        vouched: Bools,
        end_s: float,
    ) -> None:
        """`level` has deviations in MPa, or NaN.

        A gauge is `vouched` for where its neighbours predict it and agree with it.
        """
        causes = np.empty((2, len(level)))
        causes[_SEA], causes[_OTHERS] = sea.height_m, _of_others(level)
        causes[_OTHERS, self._uncompared] = np.nan
        logs, counts = self.usual[0], self.usual[1]
        expected = causes * np.exp(logs)
        expected[counts < _USUAL_AFTER] = np.nan
        low = expected > np.maximum(level * _SUDDEN, _FELT_MPA)
        low[_OTHERS] &= causes[_OTHERS] >= _FELT_MPA
        low[_SEA] = sea.height_m >= _FELT_HS_M and low[_SEA] | (
            level < _LEAST_MPA_PER_M * sea.height_m
        )
        odd = low[_SEA] | low[_OTHERS] | (level > _SUDDEN * expected[_SEA])
        self._faded_in_m[level > 0.8 * expected[_SEA]] = np.nan
        self._lasted = np.where(level == level, (self._lasted + 1) * odd, self._lasted)
        for place in (odd & (self._lasted >= _NOW)).nonzero()[0].tolist():
            # What most of the gauges show alike, their agreement cannot excuse.
            if not vouched[place] or 2 * odd.sum() >= np.isfinite(level).sum():
                if low[:, place].any():
                    self._judge_quiet(past(), place, expected, low[:, place], end_s)
                else:
                    self._judge_lively(past(), place, expected[_SEA, place], end_s)
        sound = ~odd & (level > _SILENT_MPA)
        for gauge in self._verdicts.held.keys() & self._place_of.keys():
            place = self._place_of[gauge]
            sound[place] = False
            self._acquit(gauge, level[place], expected[:, place], end_s)
        learns = sound & (causes >= 0.5)
        np.minimum(counts + learns, _MEMORY, out=counts)
        seen = np.log(np.fmax(level, _SILENT_MPA) / np.fmax(causes, 0.5))
        logs += learns * (seen - logs) / np.maximum(counts, 1.0)

    def _verdict(self, place: int, kind: str, level_mpa: float, end_s: float) -> Verdict:
        since_s = end_s - (min(float(self._lasted[place]), 120) + 1) * WINDOW_S
        return Verdict(int(self._gauges[place]), kind, since_s, end_s, float(level_mpa))

    def _judge_quiet(
        self, past: Past, place: int, expected: Floats, low: Bools, end_s: float
    ) -> None:
        levels, height_m = past.levels[:, place], past.seas[-1].height_m
        if not low[_OTHERS]:
            if self._lasted[place] == _NOW and len(past.waves) > _NOW + 3:
                # Shelter is the whole ship's, so it goes for all that are not lively.
                fallen = ~(past.levels[-1] * _BACK > expected[_SEA])
                fallen[place] = True
                if _has_faded(past.waves[:, fallen]):
                    self._faded_in_m[fallen] = height_m
            if self._faded_in_m[place] == height_m:
                return
        now, least = np.fmax.reduce(levels[-_NOW:]), np.fmin.reduce(levels[-_NOW:])
        silent, lasts = now < _SILENT_MPA, self._lasted[place] >= _LASTING_WINDOWS
        steady = low[_SEA] and past.seas[0].is_like(past.seas[-1])
        steady |= low[_OTHERS] and silent and past.others_grew(place) > 0.5
        far = np.fmax.reduce(np.where(low, expected[:, place], np.nan)) > _ENORMOUS * now
        dead = now < _LEAST_MPA_PER_M * height_m
        before = min(levels[:_BEFORE].mean(), levels[_BEFORE - 2 : _BEFORE].mean())
        fell = _SUDDEN * now < before and now < 3 * least
        if (steady and fell) or (lasts and silent and (far or dead)):
            self._verdicts.add(self._verdict(place, "too_quiet", now, end_s))

    def _judge_lively(self, past: Past, place: int, expected_mpa: float, end_s: float) -> None:
        levels, sea = past.levels[:, place], past.seas[-1]
        least, before = np.fmin.reduce(levels[-_NOW:]), levels[:_BEFORE].mean()
        over = least / (expected_mpa * max(1.0, _FELT_HS_M / max(sea.height_m, 0.01)))
        sudden = past.seas[0].is_like(sea) and _SILENT_MPA < before < least / (0.8 * _SUDDEN)
        if (sudden and over > _BACK) or (
            self._lasted[place] >= _LASTING_WINDOWS and over > _LIVELY
        ):
            verdict = self._verdict(place, "too_lively", np.fmax.reduce(levels[-_NOW:]), end_s)
            # A storm that nobody has reported looks the same, and refusing it would hide it.
            is_alone = past.others_grew(place) < 2
            verdict.refused = bool(sudden and (is_alone or least > _ENORMOUS * before))
            self._verdicts.add(verdict)

    def _acquit(self, gauge: int, level: float, expected: Floats, end_s: float) -> None:
        """Its time runs only while the gauge looks right."""
        for kind in ("too_quiet", "too_lively"):
            if (verdict := self._verdicts.of(gauge, kind)) and level == level:
                if kind == "too_lively":
                    # With the sea no longer known, a large stress is believed again.
                    back = not level > _BACK * expected[_SEA]
                else:
                    least = np.fmin.reduce(expected) / _BACK
                    back = level > _SILENT_MPA and (level > least or not least > 0)
                    back &= level > _BACK * verdict.size
                verdict.left_s = (verdict.left_s or 300.0) + 1e-6 if back else None
