"""Corrections: entries that say how intervals are to be read. What was counted stays as it was."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from hullwatch.commands.command import sendable
from hullwatch.record.intervals import INTERVAL_S, Interval

Action = Literal["void", "rescale", "rebook", "idle"]
# Beyond this, a step that is enlarged with its span can outweigh the span.
_STEP_FACTOR = 1.5


@sendable
@dataclass(frozen=True, slots=True)
class Correction:
    # Its line in the audit trail.
    number: int
    action: Action
    start_s: float = -math.inf
    end_s: float = math.inf
    # A gauge, and the first and last interval in which it is corrected. Later ones never are.
    gauges: Sequence[tuple[int, int, int]] = ()
    # 0 for a void.
    factor: float = 1.0
    # Made by the cross-check, whose prediction then stands in.
    is_automatic: bool = False
    # The changes of calibration that it answers: a gauge, its first and last interval, and the
    # gain that those have now, or None where they are right whatever the ship file says.
    answers: Sequence[tuple[int, int, int, float | None]] = ()
    # The time of the intervals that it changed.
    covered_s: Sequence[float] = (0.0, 0.0)
    # The audit line that undid it.
    withdrawn_by: int | None = None
    # False where the prediction was only the gauge's own signal, and so has its fault.
    is_predicted: bool = True


class Factors(NamedTuple):
    """By gauge: how many times the counted stress the true one was. 1 where it is absent."""

    stress: Mapping[int, float]
    # The part of that which holds for the gauge's whole past, and so for what was learnt of it.
    learnt: Mapping[int, float]
    is_voided_by_hand: bool = False
    # Gauges whose span of enlarged stress begins here, and so may hold the step into it.
    stepped: frozenset[int] = frozenset()
    # Voided gauges whose prediction must not stand in.
    unpredicted: frozenset[int] = frozenset()


UNCORRECTED = Factors({}, {})


class InForce:
    """Finds the voids and rescalings of an interval, among however many."""

    def __init__(self, corrections: Sequence[Correction]) -> None:
        self._all = [one for one in corrections if one.gauges and one.withdrawn_by is None]
        self._starts_s = np.array([one.start_s for one in self._all])
        self._ends_s = np.array([one.end_s for one in self._all])

    def factors(self, interval: Interval) -> Factors:
        if not self._all:
            return UNCORRECTED
        stress: dict[int, float] = {}
        learnt: dict[int, float] = {}
        by_hand, stepped, unpredicted = False, set(), set()
        near = (self._starts_s <= interval.end_s) & (interval.start_s <= self._ends_s)
        for one in (self._all[at] for at in np.flatnonzero(near).tolist()):
            if not interval.overlaps(one.start_s, one.end_s):
                continue
            for gauge, first, last in one.gauges:
                if first <= interval.origin <= last:
                    factor = _factor_at_both_ends(one, first, last, interval)
                    stress[gauge] = stress.get(gauge, 1.0) * factor
                    by_hand |= not (factor or one.is_automatic)
                    if not one.is_predicted:
                        unpredicted.add(gauge)
                    if factor and one.start_s == -math.inf:
                        learnt[gauge] = learnt.get(gauge, 1.0) * factor
                    elif abs(factor) > _STEP_FACTOR and interval.start_s < one.start_s + INTERVAL_S:
                        stepped.add(gauge)
        if not stress:
            return UNCORRECTED
        return Factors(stress, learnt, by_hand, frozenset(stepped), frozenset(unpredicted))

    def ringing(self, interval: Interval) -> set[int]:
        """Gauges whose rescaled span began or ended just before it, so that the filter may ring."""
        return {
            gauge
            for one in self._all
            if one.factor and not 1 / _STEP_FACTOR <= one.factor <= _STEP_FACTOR
            if any(0 <= interval.start_s - t_s < INTERVAL_S for t_s in (one.start_s, one.end_s))
            for gauge, first, last in one.gauges
            if first <= interval.origin <= last
        }


def _factor_at_both_ends(one: Correction, first: int, last: int, interval: Interval) -> float:
    """A range from a true stress to a false one is a step that the hull never had: it may shrink,
    and never grows."""
    if interval.other_end is None:
        return one.factor
    number, start_s, end_s = interval.other_end
    inside = first <= number <= last and one.start_s < end_s and start_s < one.end_s
    return one.factor if inside else min(abs(one.factor), 1.0)


def joint_factor(
    weights: Mapping[int, float], factors: Mapping[int, float], interval: Interval
) -> float:
    """The factor of a weighted sum of gauges, from how they moved together in the interval."""
    own = [factors.get(gauge, 1.0) for gauge in weights]
    if not own or 0 in own or len(set(own)) == 1:
        return 0.0 if 0 in own else own[0] if own else 1.0
    counted, place = np.array(list(weights.values())), {g: at for at, g in enumerate(weights)}
    products = np.zeros((len(own), len(own)))
    for pairs, sums in interval.products.items():
        for (a, b), value in zip(
            np.frombuffer(pairs, "<u4").reshape(-1, 2).tolist(), sums.tolist(), strict=True
        ):
            if a in place and b in place:
                products[place[a], place[b]] += value
                products[place[b], place[a]] += value * (a != b)
    if not counted @ products @ counted > 0:
        # Nothing is known of them, so the true stresses are taken as equal.
        products = np.outer(1 / np.array(own), 1 / np.array(own))
    true, before = counted * own, counted @ products @ counted
    after = true @ products @ true
    if not (before > 0 and after > 0):
        return max(own, key=abs)
    return math.copysign(math.sqrt(after / before), true @ products @ counted)
