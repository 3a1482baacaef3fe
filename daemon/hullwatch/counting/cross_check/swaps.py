"""Two gauges whose channels have changed places, as their waves or their levels show."""

from __future__ import annotations

import math

import numpy as np

from hullwatch.counting.cross_check.fit import FITS, Evidence, Fit
from hullwatch.counting.cross_check.relations import Relations
from hullwatch.counting.cross_check.verdicts import Blamed
from hullwatch.quantities import Bools, Floats

# An exchange that leaves so many times less misfit is beyond what a turn does.
_PLAIN = 8.0
# Levels that are nearer show nothing. A move is the same as another within this share of it.
_APART_MPA, _SAME = 5.0, 0.3


def _pair(a: int, b: int, *, is_plain: bool) -> list[Blamed]:
    return [Blamed(one, "swapped", math.nan, other, is_plain) for one, other in ((a, b), (b, a))]


def _exchanged(evidence: Evidence, a: int, b: int) -> Evidence:
    order = np.arange(len(evidence.noise))
    order[[a, b]] = b, a
    return evidence._replace(covariance=evidence.covariance[order][:, order])


def find_swap(relations: Relations, evidence: Evidence, among: Bools, fit: Fit) -> list[Blamed]:
    """The one pair whose exchange makes all agree."""

    def apart(matrix: Floats) -> Floats:
        diagonal = np.diag(matrix)
        differences: Floats = diagonal[:, None] + diagonal - matrix - matrix.T
        return differences

    # Among few gauges, some exchange fits a new way of bending too.
    if (misfit := fit.misfit.max()) < FITS * (1 if len(fit.places) > 4 else 3):
        return []
    precision = fit.model.precision
    change = apart(precision) * apart(fit.seen) - 2 * apart(fit.seen @ precision)
    change[np.tril_indices(len(change))] = np.inf
    pairs = []
    for flat in np.argsort(change, axis=None)[:2]:
        a, b = fit.places[list(divmod(int(flat), len(change)))].tolist()
        left = Fit(relations, _exchanged(evidence, a, b), among).misfit.max()
        if left < min(FITS, misfit / 4):
            pairs.append(_pair(a, b, is_plain=misfit > _PLAIN * left))
    return pairs[0] if len(pairs) == 1 else []


def levels_stayed(before_mpa: Floats, now_mpa: Floats, a: int, b: int) -> bool:
    """An exchange of these two would have moved them."""
    apart_mpa = abs(before_mpa[a] - before_mpa[b])
    moved_mpa = np.abs(now_mpa - before_mpa)[[a, b]].max()
    return bool(apart_mpa > _APART_MPA and moved_mpa < apart_mpa / 2)


def find_swap_by_levels(
    relations: Relations, evidence: Evidence, among: Bools, before_mpa: Floats, now_mpa: Floats
) -> list[Blamed]:
    """Two have each taken the other's level, no third has moved, and their waves bear it out."""
    moves = np.where(among, now_mpa - before_mpa, 0.0)
    a, b = int(moves.argmax()), int(moves.argmin())
    if not (apart_mpa := before_mpa[b] - before_mpa[a]) > _APART_MPA:
        return []
    moves[[a, b]] -= apart_mpa, -apart_mpa
    if np.abs(moves).max() > _SAME * apart_mpa:
        return []
    was, left = (
        Fit(relations, one, among).misfit.max() for one in (evidence, _exchanged(evidence, a, b))
    )
    return _pair(a, b, is_plain=True) if left < min(FITS, 0.7 * was) else []
