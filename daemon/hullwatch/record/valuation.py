"""An interval as it stands today: under its corrections, and under each detail's present rule."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from hullwatch.fatigue import miner
from hullwatch.fatigue.miner import CUBES, CYCLES, LOWER, SECONDS, UPPER, rule_table
from hullwatch.quantities import Floats
from hullwatch.record import coarse_ranges
from hullwatch.record.corrections import Correction, Factors, InForce, joint_factor
from hullwatch.record.entries import SEA_COLUMNS, DetailEntry, Measure
from hullwatch.record.intervals import Interval, Part

PARTNERS = 4
# Under this factor, ranges too small for the bins stay too small to do damage.
_SHAPE_LOST_FACTOR = 20.0


class Valued(NamedTuple):
    """Arrays have the interval's rows."""

    factors: Factors
    # Of each detail's stress, with its sign.
    detail_factors: Floats
    sums: Floats
    # Seconds and damage, over the detail's `damage_scale`.
    stand_in: Floats | None


class Valuation:
    """It holds for as long as the details, measures and corrections stay as they are."""

    def __init__(
        self,
        details: Sequence[DetailEntry],
        measures: Mapping[str, Measure],
        corrections: Sequence[Correction],
    ) -> None:
        self.details, self.measures, self._in_force = details, measures, InForce(corrections)
        self.rules = rule_table([entry.rule for entry in details])
        self._scalable = np.array([entry.rule.is_scalable for entry in details], bool)
        self._revalued_until = np.array([entry.revalued_until for entry in details])
        # From an interval's sums to the record's.
        self.scales = np.ones((len(details), miner.SUM_COUNT))
        self.scales[:, UPPER] = self.scales[:, LOWER] = [e.damage_scale for e in details]
        self.scales[:, CUBES] = self.rules[:, miner.FACTOR] ** 3
        self.partners = np.full((len(details), PARTNERS), -1)
        for row, entry in enumerate(details):
            self.partners[row, : len(entry.partners)] = entry.partners
        # A detail's only gauge, for those that have never had another.
        sole = (len(e.weights) == 1 and not e.earlier_weights for e in details)
        self._sole = [
            next(iter(e.weights)) if s else None for e, s in zip(details, sole, strict=True)
        ]

    def _by_detail(self, factors: Mapping[int, float], interval: Interval) -> Floats:
        rows = len(interval.sums)
        if not factors:
            return np.ones(rows)
        return np.array(
            [
                joint_factor(entry.weights_in(interval.origin), factors, interval)
                if gauge is None
                else factors.get(gauge, 1.0)
                for entry, gauge in zip(self.details[:rows], self._sole, strict=False)
            ]
        )

    def of(self, interval: Interval) -> Valued:
        rows, factors = len(interval.sums), self._in_force.factors(interval)
        signed = self._by_detail(factors.stress, interval)
        if factors.stepped:
            stepped = self._by_detail(dict.fromkeys(factors.stepped, 0.0), interval) == 0
            if interval.origin == interval.number:
                # The step's cycles cannot be told from the sea's, so the interval is left out.
                signed[stepped & coarse_ranges.has_outliers(interval.counts)] = 0.0
            else:
                # What stayed open of it may be the filter's ringing, which must not grow.
                signed[stepped] = np.clip(signed[stepped], -1.0, 1.0)
        sums, sizes = interval.sums * self.scales[:rows], np.abs(signed)
        from_ranges = self._revalued_until[:rows] >= interval.number
        if factors.stress:
            from_ranges |= (sizes != 1) & ~self._scalable[:rows]
            sums[:, UPPER] *= np.where(from_ranges, 1, sizes ** self.rules[:rows, miner.SLOPE])
            sums[:, CUBES] *= np.where(from_ranges, 1, sizes**3)
            sums[sizes == 0] = 0.0
        if len(chosen := np.flatnonzero(from_ranges & (sizes > 0))):
            found = coarse_ranges.valued(
                interval.counts[chosen],
                interval.sums[chosen, CUBES],
                self.rules[chosen],
                sizes[chosen],
            )
            for at in np.flatnonzero(sizes[chosen] > _SHAPE_LOST_FACTOR).tolist():
                row = chosen[at]
                is_current = self._revalued_until[row] < interval.number
                if is_current and coarse_ranges.is_shapeless(interval.counts[row]):
                    sea = coarse_ranges.valued_as_rayleigh(
                        sums[row], self.details[row].rule, sizes[row]
                    )
                    found[at] = found[at] if sea is None else sea
            sums[chosen, CYCLES:] = found[:, CYCLES:]
        return Valued(factors, signed, sums, self._stand_in(interval, factors, sizes))

    def residue_factors(self, interval: Interval) -> Floats:
        """Of its open turning points. Ringing dies away, so it stays open, and is left out here."""
        ringing = dict.fromkeys(self._in_force.ringing(interval), 0.0)
        return self.of(interval).detail_factors * self._by_detail(ringing, interval)

    def _stand_in(self, interval: Interval, factors: Factors, sizes: Floats) -> Floats | None:
        if not factors.stress or (interval.stand_in is None and interval.predicted is None):
            return interval.stand_in
        # A prediction is no better than the gauges that it was made from, its own among them.
        if factors.is_voided_by_hand:
            return None
        found = np.zeros((len(sizes), 3)) if interval.stand_in is None else interval.stand_in.copy()
        if interval.predicted is not None:
            is_voided = self._by_detail(factors.stress, interval) == 0
            is_usable = self._by_detail(dict.fromkeys(factors.unpredicted, 0.0), interval) != 0
            found += interval.predicted * (is_voided & is_usable)[:, None]
        learnt = np.abs(self._by_detail(factors.learnt, interval))[:, None]
        found[:, 1:] *= learnt ** self.rules[: len(sizes), [miner.SLOPE, miner.SLOPE2]]
        # It covers no more time than was lost.
        lost_s = np.maximum(interval.seconds - interval.sums[:, SECONDS] * (sizes > 0), 0.0)
        return found * np.minimum(lost_s / np.maximum(found[:, 0], 1e-9), 1.0)[:, None]

    def measure_in(self, name: str, interval: Interval, factors: Factors, part: Part) -> Floats:
        measure = self.measures[name]
        factor = joint_factor(measure.weights, factors.stress, interval) if factors.stress else 1.0
        sums = measure.scaled(interval.measures[name], measure.scale * factor)
        if interval.rebooking:
            sums = measure.in_sea(sums[:-SEA_COLUMNS], part.numbers)
        return sums * part.share
