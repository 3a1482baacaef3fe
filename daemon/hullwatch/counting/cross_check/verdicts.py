"""Which gauges are held to be faulty, why, and since when."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

from hullwatch.quantities import HOUR_S

# These come and go, and leave sound signal between; with these, most of the signal can be saved.
COME_AND_GO = {"dropouts", "steps", "interference", "clipped"}
MENDABLE = COME_AND_GO | {"tone", "drift"}
# With these a gauge's own signal looks sound, and is wrong.
UNSEEN_ALONE = {"gain", "swapped", "unrelated", "disagrees"}
# Glitches that are this near in time are of one fault.
RECURS_S = 1800.0
# A fault that comes and goes is held this long after it was last seen. One that returns soon after
# is held twice as long as before.
_HOLD_S, _LONGEST_HOLD_S, _SOON_S = 600.0, 6 * HOUR_S, 2 * HOUR_S


class Blamed(NamedTuple):
    """By one test, which is not yet a verdict. Gauges go by their place in the group."""

    place: int
    kind: str
    gain: float
    other: int | None = None
    # No turn could make it seem so.
    is_plain: bool = False


@dataclass(slots=True)
class Verdict:
    """Times are the samples'."""

    gauge: int
    # One of GAUGE_KINDS.
    kind: str
    since_s: float
    found_s: float
    # The gain, or the fault's size in MPa; and the gauge with which it is swapped.
    size: float = 0.0
    other: int | None = None
    # False where refusing the gauge could hide a real load, so that it is still counted.
    refused: bool = True
    # The sound signal that will end it; None where only its own test or a person can.
    left_s: float | None = None


class Verdicts:
    def __init__(self) -> None:
        # By gauge and kind, in the order in which they were found.
        self.held: dict[int, dict[str, Verdict]] = {}
        # Since the checker last took them: those found, and those ended, with the time.
        self.found: list[Verdict] = []
        self.ended: list[tuple[Verdict, float]] = []
        # By gauge: when a passing fault last ended, and how long it was held.
        self._relapses: dict[int, tuple[float, float]] = {}

    def of(self, gauge: int, *kinds: str) -> Verdict | None:
        """The first of these kinds, or of any; one that refuses the gauge comes first."""
        held = [v for v in self.held.get(gauge, {}).values() if not kinds or v.kind in kinds]
        return max(held, key=lambda verdict: verdict.refused, default=None)

    def refused(self) -> list[int]:
        return [g for g, held in self.held.items() if any(v.refused for v in held.values())]

    def add(self, verdict: Verdict) -> None:
        held = self.held.setdefault(verdict.gauge, {})
        if verdict.kind not in held or verdict.refused > held[verdict.kind].refused:
            # What made it restless was this fault, before it could be told for one.
            restless = held.get("restless")
            if verdict.refused and restless and verdict.found_s - restless.since_s < _SOON_S:
                verdict.since_s = min(verdict.since_s, restless.since_s)
            held[verdict.kind] = verdict
            self.found.append(verdict)

    def add_passing(self, verdict: Verdict) -> None:
        ended_s, hold_s = self._relapses.get(verdict.gauge, (-_SOON_S, _HOLD_S))
        if not self.of(verdict.gauge):
            soon = verdict.gauge in self._relapses and abs(verdict.found_s - ended_s) < _SOON_S
            hold_s = min(2 * hold_s, _LONGEST_HOLD_S) if soon else _HOLD_S
            self._relapses[verdict.gauge] = verdict.found_s, hold_s
        self.add(verdict)
        self.held[verdict.gauge][verdict.kind].left_s = hold_s

    def pass_time(self, gauge: int, seconds: float, now_s: float) -> None:
        """The gauge gave so much signal."""
        for verdict in list(self.held.get(gauge, {}).values()):
            if verdict.left_s is not None:
                verdict.left_s -= seconds
                if verdict.left_s < 0:
                    self._relapses[gauge] = now_s, self._relapses.get(gauge, (0, _HOLD_S))[1]
                    self.end(verdict, now_s)

    def end(self, verdict: Verdict, now_s: float) -> None:
        held = self.held[verdict.gauge]
        self.ended.append((held.pop(verdict.kind), now_s))
        if not held:
            del self.held[verdict.gauge]

    def forget(self, gauge: int, *kinds: str) -> None:
        """Of these kinds, or of all."""
        held = self.held.pop(gauge, {})
        if left := {kind: v for kind, v in held.items() if kinds and kind not in kinds}:
            self.held[gauge] = left
        self._relapses.pop(gauge, None)
