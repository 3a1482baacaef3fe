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

    @classmethod
    def of(cls, seaway: Seaway) -> Sea:
        headings = seaway.relative_heading_deg, seaway.heading_deg, math.nan
        heading_deg = next(heading for heading in headings if heading is not None)
        speed_kn = math.nan if seaway.speed_kn is None else seaway.speed_kn
        if seaway.sea_state is None or speed_kn < _PILOTAGE_KN:
            return cls(math.nan, heading_deg, speed_kn)
        height_m = typical_hs_m(seaway.sea_state) if seaway.hs_m is None else seaway.hs_m
        return cls(height_m, heading_deg, speed_kn)

    def turned(self, other: Sea) -> bool | None:
        """Or changed speed, so that she meets the waves anew. None where it is not known."""
        if abs(self.speed_kn - other.speed_kn) > _OTHER_SPEED_KN:
            return True
        turn_deg = abs((self.heading_deg - other.heading_deg + 180) % 360 - 180)
        return None if math.isnan(turn_deg) else turn_deg > _TURN_DEG

    def is_like(self, other: Sea) -> bool:
        return not self.turned(other) and self.height_m / 2 < other.height_m < 2 * self.height_m


class Past(NamedTuple):
    """Of the last `WINDOWS`, and then by gauge. Only those that were kept have their waves."""

    levels: Floats
    seas: list[Sea]
    waves: Floats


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
    def __init__(self, gauges: Ints, verdicts: Verdicts) -> None:
        self._gauges, self._verdicts = gauges, verdicts
        # Against the sea and against the others: the mean log of each gauge's ratio, and the
        # windows in that mean.
        self.usual = np.zeros((2, 2, len(gauges)))
        self._lasted = np.zeros(len(gauges))
        # The height that was reported when a gauge's waves died away by degrees, as in shelter.
        self._faded_in_m, self._expected_mpa = np.full((2, len(gauges)), np.nan)

    def judge(
        self,
        level: Floats,
        sea: Sea,
        past: Callable[[], Past],
        vouched: Bools,
        compared: Bools,
        end_s: float,
    ) -> None:
        """`level` has deviations in MPa, or NaN. 

        A gauge is `vouched` for where its neighbours predict it and agree with it.
        """
        causes = np.array(
            [np.full(len(level), sea.height_m), np.where(compared, _of_others(level), np.nan)]
        )
        logs, counts = self.usual
        expected = np.where(counts >= _USUAL_AFTER, causes * np.exp(logs), np.nan)
        self._expected_mpa = expected[_SEA]
        self._faded_in_m[level > 0.8 * expected[_SEA]] = np.nan
        felt = causes >= [[_FELT_HS_M], [_FELT_MPA]]
        low = felt & (expected > _FELT_MPA) & (level * _SUDDEN < expected)
        low[_SEA] |= felt[_SEA] & (level < _LEAST_MPA_PER_M * causes[_SEA])
        high = level > _SUDDEN * expected[_SEA]
        odd = low.any(axis=0) | high
        self._lasted = np.where(level == level, (self._lasted + 1) * odd, self._lasted)
        for place in (self._lasted >= _NOW).nonzero()[0].tolist():
            # What most of the gauges show alike, their agreement cannot excuse.
            if odd[place] and (not vouched[place] or 2 * odd.sum() >= np.isfinite(level).sum()):
                self._convict(past(), place, expected[:, place], low[:, place], end_s)
        sound = ~odd
        for gauge in self._verdicts.held.keys() & set(self._gauges.tolist()):
            place = int(np.flatnonzero(self._gauges == gauge)[0])
            sound[place] = False
            self._acquit(gauge, level[place], expected[:, place], end_s)
        learns = sound & (causes >= 0.5) & (level > _SILENT_MPA)
        counts[:] = np.minimum(counts + learns, _MEMORY)
        logs[learns] += (np.log((level / np.fmax(causes, 0.5))[learns]) - logs[learns]) / counts[
            learns
        ]

    def _convict(
        self,
        past: Past,
        place: int,
        expected: Floats,
        low: Bools,
        end_s: float,
    ) -> None:
        levels, seas, waves = past
        now, least = np.fmax.reduce(levels[-_NOW:, place]), np.fmin.reduce(levels[-_NOW:, place])
        before = levels[:_BEFORE, place].mean()
        lasts, same_sea = self._lasted[place] >= _LASTING_WINDOWS, seas[0].is_like(seas[-1])
        others = np.array([_of_others(row)[place] for row in levels[[0, 1, 2, -3, -2, -1]]])
        others_grew = others[3:].sum() / max(others[:3].sum(), 1e-9)
        since_s = end_s - (min(float(self._lasted[place]), 120) + 1) * WINDOW_S
        verdict = Verdict(int(self._gauges[place]), "too_quiet", since_s, end_s, float(now))
        if low.any():
            if self._lasted[place] == _NOW and len(waves) > _NOW + 3 and not low[_OTHERS]:
                # Shelter is the whole ship's, so it goes for all that are not lively.
                fallen = ~(levels[-1] * _BACK > self._expected_mpa)
                fallen[place] = True
                if _has_faded(waves[:, fallen]):
                    self._faded_in_m[fallen] = seas[-1].height_m
            if not low[_OTHERS] and self._faded_in_m[place] == seas[-1].height_m:
                return
            silent = now < _SILENT_MPA
            steady = (low[_SEA] and same_sea) or (low[_OTHERS] and silent and others_grew > 0.5)
            far = np.fmax.reduce(np.where(low, expected, np.nan)) > _ENORMOUS * now
            dead = now < _LEAST_MPA_PER_M * seas[-1].height_m
            fell = (
                _SUDDEN * now < min(before, levels[_BEFORE - 2 : _BEFORE, place].mean())
                and now < 3 * least
            )
            if (steady and fell) or (lasts and silent and (far or dead)):
                self._verdicts.add(verdict)
            return
        over = least / (expected[_SEA] * max(1.0, _FELT_HS_M / max(seas[-1].height_m, 0.01)))
        sudden = same_sea and _SILENT_MPA < before < least / (0.8 * _SUDDEN)
        # A storm that nobody has reported looks the same, and refusing it would hide it.
        verdict.kind = "too_lively"
        verdict.refused = bool(sudden and (others_grew < 2 or least > _ENORMOUS * before))
        if (sudden and over > _BACK) or (lasts and over > _LIVELY):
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
