"""A gauge that changes against the others within minutes, while the hull bends as before.

What was learnt must allow for every heading. The minutes just before allow for one, so they show
smaller faults, and faults on ships with too few gauges to outvote one another.
"""

from __future__ import annotations

import math

import numpy as np

from hullwatch.counting.cross_check.blame import OUTVOTE, blame_scale
from hullwatch.counting.cross_check.fit import FITS, Evidence, Fit, compare, without
from hullwatch.counting.cross_check.relations import Relations
from hullwatch.counting.cross_check.scales import Scale, find_scales
from hullwatch.counting.cross_check.swaps import find_swap
from hullwatch.counting.cross_check.verdicts import Blamed
from hullwatch.quantities import Bools, Floats

# The least change of gain, as a logarithm and in times the scatter: where the reported heading
# or many gauges would show a turn, where a few might, and where nothing would.
_WITNESSED, _BARELY_WITNESSED, _UNWITNESSED = (0.085, 1.1), (0.15, 1.8), (0.52, 1.8)
# The variances of two ways of bending, against one another, change by more than this in a turn.
_TURN = 4.0
# A gauge that scatters more than the first feels a way of bending that a few others may not. One
# that scatters more than the second is no measure of them at all.
_TIGHT, _MOST_SCATTER = 0.22, 0.75
_FEW, _MANY = 3, 7
_LEAST_MPA = 1.0
_LOST_SIZE, _ADDED_SCATTER, _SUDDEN = 0.93, 0.35, 4.0


def bends_alike(before: Floats, after: Floats, among: Bools) -> bool:
    """Two covariances have the same mix of the ways of bending, whatever the sea's height."""
    if among.sum() < 2:
        return True
    before, after = (one[among][:, among] for one in (before, after))
    sizes = np.sqrt(before.diagonal() + 1e-12)
    before, after = (one / np.outer(sizes, sizes) for one in (before, after))
    before, after = (one / (one.trace() + 1e-12) for one in (before, after))
    ways = np.linalg.eigh(before + after)[1][:, -3:]
    # The gauges' local parts are no way of bending.
    floor = 0.01 * np.eye(ways.shape[1])
    before, after = (ways.T @ one @ ways + floor for one in (before, after))
    ratios = np.linalg.eigvals(np.linalg.solve(before, after)).real
    return bool(ratios.max() < _TURN * ratios.min())


def find_change(
    relations: Relations,
    before: Evidence,
    after: Evidence,
    among: Bools,
    loggers: Floats,
    holds_course: bool,
) -> list[Blamed]:
    """`holds_course` is by report. A gauge that has only gained signal is `restless`."""
    tuned = relations.tuned_to(before.covariance, among)
    old, new = Fit(tuned, before, among), Fit(tuned, after, among)
    scales = find_scales(tuned, after, among, loggers)
    for scale in scales:
        if not bends_alike(before.covariance, after.covariance, among & ~scale.members):
            return []
    if swapped := find_swap(tuned, after, among, new) if among.sum() > 3 else []:
        return swapped
    # Blows on one gauge make its twin seem to read less.
    is_scaled = scales and (scales[0].members.sum() > 1 or new.if_gain.min() < new.if_added.min())
    if is_scaled and _has_jumped(tuned, before, after, scales[0], holds_course):
        return blame_scale(scales, among)
    misfits = new.misfit > max(FITS * max(old.misfit.max(), 1.0), 0.7 * new.misfit.max())
    return _blame_misfit(tuned, before, after, new.places[misfits].tolist(), holds_course)


def _has_jumped(
    tuned: Relations, before: Evidence, after: Evidence, scale: Scale, holds_course: bool
) -> bool:
    """By more than a turn that went unseen could explain."""
    place, rest = int(scale.members.argmax()), tuned.known & ~scale.members
    was, now = (compare(tuned, one, place, rest) for one in (before, after))
    # The tuned relations have moved only half way to the minutes before.
    change = abs(math.log(now.size / (was.size + 1e-12) + 1e-12))
    scatter = max(was.scatter / (was.size + 1e-12), now.scatter / (now.size + 1e-12))
    change += scale.gain < 0 and scatter < 1.5 * _TIGHT
    is_new = abs(now.gain - 1) > 2 * abs(was.gain - 1)
    if not is_new or scatter > _MOST_SCATTER or was.predicted_mpa < _LEAST_MPA:
        return False
    model = tuned.model(tuned.known)
    witnesses = (rest[tuned.known] & (model.unexplained < 0.5 * model.variances)).sum()
    if scale.members.sum() > 1:
        scatter, witnesses = change / (scale.over_scatter + 1e-12), 0
    least, over_scatter = _UNWITNESSED
    if holds_course or witnesses >= _MANY:
        least, over_scatter = _WITNESSED
    elif witnesses >= _FEW and max(scatter, was.usual_scatter) < _TIGHT:
        least, over_scatter = _BARELY_WITNESSED
    return change > max(least, over_scatter * scatter)


def _blame_misfit(
    tuned: Relations, before: Evidence, after: Evidence, places: list[int], holds_course: bool
) -> list[Blamed]:
    """No gain explains it. Of gauges that are equally likely, the one that now reads less."""
    found = []
    for place in places:
        others = Fit(tuned, after, rest := without(tuned.known, place))
        if others.misfit.max() < FITS:
            if not bends_alike(before.covariance, after.covariance, rest):
                return []
            if holds_course or (others.worst > 0 and rest.sum() >= OUTVOTE):
                was, now = (compare(tuned, one, place, rest) for one in (before, after))
                found.append((now.size / (was.size + 1e-12), place, was, now, others.sea))
    if not found:
        return []
    size, place, was, now, sea = min(found)
    if was.predicted_mpa < _LEAST_MPA or was.scatter > _TIGHT * (1 + holds_course) * was.size:
        return []
    other = next((one for one in places if one != place), None)
    if size < min(_LOST_SIZE, 1 - 0.7 * was.scatter) and (
        other is None or _has_lost(tuned, before, after, place, other)
    ):
        return [Blamed(place, "unrelated" if other is None else "disagrees", now.gain, other)]
    # The pressure on a side shell grows too as the sea rises or veers, but not all at once.
    size, place, was, now, sea = max(found)
    is_sudden = 0.5 < sea < 2 and now.scatter > max(_ADDED_SCATTER, _SUDDEN * was.scatter)
    is_alone = other is None or size > 1 / _LOST_SIZE
    return [Blamed(place, "restless", math.nan)] if is_sudden and is_alone else []


def _has_lost(tuned: Relations, before: Evidence, after: Evidence, place: int, twin: int) -> bool:
    """A gauge also seems to read less when its twin has gained signal. The rest can tell."""
    rest = without(tuned.known, place, twin)
    if not rest.any():
        return False
    fall, rise = (
        compare(tuned, after, one, rest).size / (compare(tuned, before, one, rest).size + 1e-12)
        for one in (place, twin)
    )
    return fall * rise < 1 and fall < 0.8
