"""One jump or burst may be the hull's. A fault is told by how they recur."""

from __future__ import annotations

import math
from collections import deque
from typing import NamedTuple

import numpy as np

from hullwatch.counting.cross_check.verdicts import RECURS_S, Verdict, Verdicts
from hullwatch.counting.cross_check.windows import Window
from hullwatch.dsp.glitches import quantile
from hullwatch.quantities import Floats

_PULSES, _BURSTS, _LATELY_S = 6, 2, 600.0


class Seen(NamedTuple):
    t_s: float
    size_mpa: float
    from_mpa: float = math.nan
    to_mpa: float = math.nan
    # A sharp step that was seen to stay, or a long burst.
    is_plain: bool = False
    # The mean of its window.
    level_mpa: float = math.nan


class Recurrences:
    def __init__(self, smallest_mpa: Floats, verdicts: Verdicts) -> None:
        self._smallest_mpa, self._verdicts = smallest_mpa, verdicts
        # By gauge and shape, the latest.
        self._seen: dict[int, dict[str, deque[Seen]]] = {}

    def forget(self, gauge: int) -> None:
        self._seen.pop(gauge, None)

    def convict(self, window: Window, row: int, kind: str, since_s: float, size: float) -> None:
        gauge = int(window.gauges[row])
        # The first of them may have passed for blows.
        blows = [blow.t_s for blow in self._seen.get(gauge, {}).get("blow", ())]
        since_s = min([since_s, *(t_s for t_s in blows if since_s - t_s < _LATELY_S)])
        self._verdicts.add_passing(Verdict(gauge, kind, since_s, window.end_s, abs(size)))

    def note(self, gauge: int, shape: str, new: Seen) -> list[Seen]:
        """Those of the last half hour; nothing if it was noted before, as windows overlap."""
        known = self._seen.setdefault(gauge, {}).setdefault(shape, deque(maxlen=_PULSES))
        if any(abs(new.t_s - one.t_s) < 0.7 and one.size_mpa * new.size_mpa > 0 for one in known):
            return []
        known.append(new)
        return [one for one in known if abs(new.t_s - one.t_s) < RECURS_S]

    def judge_step(self, window: Window, row: int, step: Seen, *, is_alone: bool) -> None:
        """A load may be put down once or twice, and blows that fade slowly all go one way."""
        gauge = int(window.gauges[row])
        if not (steps := self.note(gauge, "step", step)):
            return
        sizes = np.array([one.size_mpa for one in steps])
        large = np.abs(sizes) > max(2 * self._smallest_mpa[gauge], 4 * waves_mpa(window, row))
        large &= [one.is_plain for one in steps]
        to_and_fro = min(sizes.max(), -sizes.min()) > 0.4 * np.abs(sizes).max()
        if (is_alone and large[-1]) or self._verdicts.of(gauge, "steps", "dropouts"):
            steps = steps[-1:]
        elif len(steps) < 3 or not (to_and_fro or large.all()):
            return
        kind = "dropouts" if self._verdicts.of(gauge, "dropouts") else "steps"
        self.convict(window, row, kind, steps[0].t_s, step.size_mpa)

    def judge_burst(self, window: Window, row: int, burst: Seen) -> None:
        """Among many blows, two in quick succession can look like one."""
        bursts = self.note(gauge := int(window.gauges[row]), "burst", burst)
        blows = sum(burst.t_s - blow.t_s < _LATELY_S for blow in self._seen[gauge].get("blow", ()))
        if burst.is_plain or len(bursts) >= max(_BURSTS, 1 + blows / 2):
            self.convict(window, row, "interference", [*bursts, burst][0].t_s, burst.size_mpa)

    def judge_pulse(self, window: Window, row: int, shape: str, pulse: Seen) -> None:
        """A blow adds to the stress. A dropout goes to one level, whatever the stress was."""
        gauge = int(window.gauges[row])
        pulses = self.note(gauge, shape, pulse._replace(level_mpa=window.mean_mpa[row]))
        if pulses and self._verdicts.of(gauge, "dropouts"):
            self.convict(window, row, "dropouts", pulse.t_s, pulse.size_mpa)
        elif len(pulses) >= _PULSES and _go_to_one_level(pulses):
            self.convict(window, row, "dropouts", pulses[0].t_s, pulse.size_mpa)


def _go_to_one_level(pulses: list[Seen]) -> bool:
    """Or a fixed share of the way there, as the logger's filter leaves a very short dropout."""
    _, _, from_mpa, to_mpa, _, level_mpa = np.array(pulses).T
    if to_mpa.std() < 0.3 * from_mpa.std():
        return True
    sizes, waves = to_mpa - from_mpa, from_mpa - from_mpa.mean()
    share = -(sizes @ waves) / (waves @ waves + 1e-9)
    # A slam grows with its wave too, but does not come on crests and in troughs alike.
    is_anywhere = (from_mpa > level_mpa).any() and (from_mpa < level_mpa).any()
    is_share = 0.3 < share < 1.3 and (sizes + share * waves).std() < 0.12 * share * waves.std()
    return bool(is_anywhere and is_share)


def waves_mpa(window: Window, row: int) -> float:
    """About their deviation, by the change in two seconds, which a few steps leave alone."""
    waves = window.waves[row] - quantile(window.waves[row], 0.5)
    return min(quantile(np.abs(waves), 0.68), quantile(np.abs(waves[4:] - waves[:-4]), 0.5))
