"""Which gauges to blame when a group no longer moves as it was learnt.

A turn or a new loading can add to what a gauge feels, so a large residual is no fault. A gauge is
blamed if it reads a wrong multiple of its prediction or lacks a part of it, and the rest agree
without it.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from hullwatch.counting.cross_check.fit import (
    FITS,
    Comparison,
    Evidence,
    Fit,
    Limits,
    compare,
    without,
)
from hullwatch.counting.cross_check.relations import Relations
from hullwatch.counting.cross_check.scales import Scale, find_scales, logger_sets
from hullwatch.counting.cross_check.swaps import find_swap
from hullwatch.counting.cross_check.verdicts import Blamed
from hullwatch.quantities import Bools, Floats

# A gain this far from 1 is not learnt, and dates a slow fault.
SLIPPING = 0.04
GROSS = 0.35
_MOST_BLAMED = 8
# Errors of gain that are beyond a turn's, in times the scatter: of a scale with witnesses enough,
# of one with few, and of several gauges at once.
_PLAIN, _PLAIN_AMONG_FEW, _PLAIN_OF_SEVERAL = 2.0, 2.5, 4.0
# So many gauges seldom all miss a new way of bending, and so many never do.
OUTVOTE, _MANY = 4, 6


class Outcome(NamedTuple):
    blamed: list[Blamed]
    # The gauge that fits worst, unless all fit; and one whose gain is off, by however little.
    worst: int | None = None
    slipping: int | None = None
    # The worst, if the rest check one another and agree without it.
    lone: int | None = None
    # Some gauge, though the others may predict it poorly, is not quite as it was.
    is_uneasy: bool = True


def blame_scale(scales: list[Scale], among: Bools) -> list[Blamed]:
    """Of those that explain it equally, the one by which the hull bears the most."""
    chosen = min(scales, key=lambda scale: (abs(scale.gain) > 1, scale.unlikeliness))
    rivals = [one.members & ~chosen.members for one in scales]
    other = next((int(rival.argmax()) for rival in rivals if rival.any()), None)
    if other is None and 2 * chosen.members.sum() >= among.sum():
        other = int((among & ~chosen.members).argmax())
    kind = "disagrees" if other is not None else "reversed" if chosen.gain < 0 else "gain"
    places, is_plain = chosen.members.nonzero()[0].tolist(), chosen.over_scatter > _PLAIN_AMONG_FEW
    return [Blamed(at, kind, chosen.gain, other, is_plain) for at in places]


def find_blame(relations: Relations, evidence: Evidence, among: Bools, loggers: Floats) -> Outcome:
    """Gauges with one number in `loggers` share a logger."""
    fit = Fit(relations, evidence, among)
    off = (np.abs(fit.error) > SLIPPING) & (fit.scaled > 0.25)
    if fit.worst < FITS and not np.count_nonzero(off):
        return Outcome([], is_uneasy=False)
    predicted = fit.model.predicted
    off &= predicted
    if fit.worst < FITS and not off.any():
        return Outcome([])
    worst = int(fit.places[(fit.misfit * predicted).argmax()]) if fit.worst >= FITS else None
    if worst is not None and logger_sets(among, loggers):
        scales = find_scales(relations, evidence, among, loggers)
        if whole := [one for one in scales if one.members.sum() > 1]:
            is_gross = abs(math.log(abs(whole[0].gain))) > GROSS and whole[0].over_scatter > 2
            return Outcome(blame_scale(scales, among) if is_gross else [], worst)
    restored = max(FITS, 0.15 * fit.worst)
    if_gain = fit.if_gain
    either = np.minimum(if_gain, fit.if_added)
    first, second = np.argsort(either)[:2]
    place = int(fit.places[first])
    others = Fit(relations, evidence, rest := without(among, place))
    lone = place if place == worst and 0 < others.worst < restored else None
    if off[first] and others.worst < restored:
        found = compare(relations, evidence, place, rest)
        # With few gauges, the fault of either of two may explain all; and where the rest cannot
        # check one another, so may a new way of bending.
        is_alone = either[second] - either[first] > min(0.3 * fit.scaled[first], 1.5)
        is_alone &= others.worst > 0 or (abs(found.gain - 1) > GROSS and found.usual_scatter < 0.25)
        kind = found.fault(evidence.limits)
        is_alone &= kind != "unrelated" or (
            others.worst < FITS / 2 and (others.worst > 0 or abs(found.gain) < 0.3)
        )
        if kind == "too_quiet":
            return Outcome([Blamed(place, kind, found.gain, is_plain=True)], worst, place, lone)
        if kind and is_alone and _is_borne_out(relations, evidence, place, rest, found):
            if swapped := find_swap(relations, evidence, among, fit):
                return Outcome(swapped, worst, place, lone)
            scales = find_scales(relations, evidence, among, loggers)
            is_plain = _is_beyond_turns(
                found, others, [one for one in scales if one.members[place]]
            )
            return Outcome([Blamed(place, kind, found.gain, None, is_plain)], worst, place, lone)
        if abs(found.gain - 1) > 0.5 * found.scatter or found.size < 1 - SLIPPING:
            return Outcome(find_swap(relations, evidence, among, fit), worst, place, lone)
    if worst is None:
        return Outcome([])
    blamed = find_swap(relations, evidence, among, fit) or _several(relations, evidence, among, fit)
    return Outcome(blamed, worst, None, lone)


def _is_beyond_turns(found: Comparison, others: Fit, scales: list[Scale]) -> bool:
    """One factor makes all agree again, or next to nothing of its prediction is left."""
    witnesses = others.model.predicted.sum() * (others.worst < FITS / 2)
    if abs(found.gain) < 0.25 and witnesses >= (_MANY if found.size > 0.3 else OUTVOTE):
        return True
    least = _PLAIN if witnesses >= OUTVOTE else _PLAIN_AMONG_FEW
    return any(scale.over_scatter > least for scale in scales)


def _is_borne_out(
    relations: Relations, evidence: Evidence, place: int, sources: Bools, found: Comparison
) -> bool:
    """A small error must also show without the gauge on which the prediction leans most."""
    if abs(found.gain - 1) > GROSS:
        return True
    shares = relations.weights(place, sources)[0] * evidence.covariance[place]
    again = compare(relations, evidence, place, without(sources, int(shares.argmax())))
    alike = (again.gain - 1) / (found.gain - 1) > 0.6
    return alike and abs(again.gain - 1) > 0.7 * max(again.scatter, again.usual_scatter)


def _several(relations: Relations, evidence: Evidence, among: Bools, fit: Fit) -> list[Blamed]:
    """Leave out the worst until the rest agree. They must be fewer than the rest, and all wrong."""
    rest, left_out = among, []
    for _ in range(min((int(fit.model.predicted.sum()) - 1) // 2, _MOST_BLAMED)):
        left_out.append(int(fit.places[(fit.misfit * fit.model.predicted).argmax()]))
        fit = Fit(relations, evidence, rest := without(rest, left_out[-1]))
        if fit.worst < FITS:
            break
    if len(left_out) < 2 or not 0 < fit.worst < FITS:
        return []
    blamed = []
    for place in left_out:
        found = compare(relations, evidence, place, rest)
        kind = found.fault(Limits(2 * evidence.limits.error, 2.0, 0.0))
        if kind and kind != "unrelated":
            is_plain = kind == "too_quiet" or found.over_scatter > _PLAIN_OF_SEVERAL
            blamed.append(Blamed(place, kind, found.gain, None, is_plain))
        elif not found.agrees():
            return []
    return blamed
