"""How well some windows' waves fit what was learnt: for all the gauges, and for one."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from hullwatch.counting.cross_check.relations import Relations
from hullwatch.quantities import Bools, Floats

# A gauge fits whose unexplained variance is within this many times the learnt one.
FITS = 4.0
_LEAST_PREDICTED_MPA = 0.5


class Limits(NamedTuple):
    """The least error of gain that a test can show; the same, in times the scatter; and the
    most that a gauge reads, as a share of its prediction, when it has lost a part of that."""

    error: float
    over_scatter: float
    size: float


# Those of a test on a minute and a half, and of one on ten minutes.
QUICK, SLOW = Limits(0.2, 1.9, 0.7), Limits(0.08, 1.5, 0.88)


class Evidence(NamedTuple):
    """Some windows' covariance of the waves, and the variance of each gauge's noise in it."""

    covariance: Floats
    noise: Floats
    limits: Limits


class Comparison(NamedTuple):
    """One gauge against its prediction. The first four are shares of that."""

    gain: float
    size: float
    # What no gain explains, now and as learnt.
    scatter: float
    usual_scatter: float
    predicted_mpa: float
    # The error of gain, in times the scatter of the gauge with that gain put right. A wrong gain
    # leaves a gauge as closely related to the others as ever, and a new way of bending does not.
    over_scatter: float

    @property
    def error(self) -> float:
        return math.hypot(self.gain - 1, self.scatter)

    def fault(self, limits: Limits) -> str | None:
        error, limit = abs(self.gain - 1), max(limits.error, 1.1 * self.usual_scatter)
        if error < limit or self.predicted_mpa < _LEAST_PREDICTED_MPA:
            return None
        if self.size < 0.15:
            return "too_quiet"
        if self.over_scatter > limits.over_scatter * (
            1 if self.scatter < 2 * self.usual_scatter else 1.5
        ):
            return "reversed" if self.gain < 0 else "gain"
        if self.size < 0.3 and self.usual_scatter < 0.3:
            return "gain"
        lost = abs(self.gain) < 0.3 and self.size < 2
        lacks = self.size < limits.size and self.scatter > 2 * self.usual_scatter
        return "unrelated" if (lost or lacks) and self.usual_scatter < 0.2 else None

    def agrees(self) -> bool:
        close = abs(self.gain - 1) < max(0.07, self.usual_scatter)
        return close and self.scatter < max(3 * self.usual_scatter, 0.1)


class Fit:
    """Each gauge `among` against the rest of them. Arrays are of those gauges only."""

    def __init__(self, relations: Relations, evidence: Evidence, among: Bools) -> None:
        self.model = model = relations.model(among)
        self.places = among.nonzero()[0]
        seen, noise = evidence.covariance, evidence.noise
        self.sea = relations.sea(seen.diagonal(), among)
        if len(self.places) < len(among):
            seen, noise = seen[among][:, among], noise[among]
        products = model.errors @ seen
        self.seen, with_own = seen, products.diagonal()
        self.residual = residual = (products * model.errors).sum(axis=1)
        self.predicted = seen.diagonal() - 2 * with_own + residual + 1e-12
        self.error = (with_own - residual) / self.predicted
        expected = self.sea * model.unexplained + model.errors**2 @ noise + 1e-12
        self.misfit = residual / expected
        # The part of the misfit that a gain explains.
        self.scaled = self.error**2 * self.predicted / expected
        self.worst: float = max((self.misfit * model.predicted).tolist())

    @property
    def if_gain(self) -> Floats:
        """Twice the negative log likelihood, if that gauge alone has a wrong gain."""
        squared = np.clip((1 + self.error) ** 2, 0.25, 4.0)
        found: Floats = (self.misfit - self.scaled) / squared + np.log(squared) - self.misfit
        return found

    @property
    def if_added(self) -> Floats:
        """The same, if it alone has something that the others lack."""
        misfit = np.maximum(self.misfit, 1.0)
        found: Floats = 1 + np.log(misfit) - misfit
        return found


def compare(relations: Relations, evidence: Evidence, place: int, sources: Bools) -> Comparison:
    weights, variance, unexplained = relations.weights(place, sources)
    seen = evidence.covariance
    own, shared = seen[place, place], seen[place] @ weights
    predicted = float(weights @ seen @ weights) + 1e-12
    # Where the prediction is small for this sea, the local part is so much the larger a share.
    sea = max(relations.sea(np.diag(seen), sources), predicted / max(variance - unexplained, 1e-9))
    gain, left = shared / predicted, max(own - shared**2 / predicted, 0.0)
    usual = math.sqrt((sea * unexplained + weights**2 @ evidence.noise) / predicted)
    put_right = math.sqrt(max(left - 2 * evidence.noise[place], 0.0) / predicted) / (
        abs(gain) + 1e-6
    )
    return Comparison(
        gain,
        math.sqrt(own / predicted),
        math.sqrt(left / predicted),
        usual,
        math.sqrt(predicted),
        (abs(math.log(abs(gain) + 1e-6)) + 2 * (gain < 0)) / max(put_right, usual, 1e-9),
    )


def without(among: Bools, *places: int) -> Bools:
    rest = among.copy()
    rest[list(places)] = False
    return rest
