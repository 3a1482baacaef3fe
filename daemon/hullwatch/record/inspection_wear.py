"""A detail's history on the clock of its crack model: see `reliability.crack_calibrated`.

A past inspection is set at the damage of its date. Prior damage is spread evenly over its years, or
over the ship's service; with neither, it came at today's rate and within the design life. Gaps
count at their dates. Stand-ins and voided time are spread evenly over the unmonitored time that
there was when the inspection was entered. A past of format 1 is dated by its daily history.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from hullwatch.commands.inspections import Inspection
from hullwatch.fatigue.crack_detection import METHODS
from hullwatch.fatigue.miner import LOWER, SECONDS, UPPER
from hullwatch.quantities import YEAR_S, Floats, Ints
from hullwatch.record.age import service_began_s
from hullwatch.record.lost_time import LostCharge
from hullwatch.record.record import Record
from hullwatch.record.unmonitored import idle_before_s
from hullwatch.reliability.crack_calibrated import Calibration, CrackShape, believed, calibrate
from hullwatch.reliability.crack_evidence import Look
from hullwatch.reliability.index import FatigueReliability
from hullwatch.settings.details import DetailSettings
from hullwatch.settings.ship import Ship

_LEAST_ZETA = 0.05
# Wear at an inspection is rounded to this share, so that its table can be used again.
LOG_WEAR_STEP = 0.004
_BEFORE = attrgetter("damage", "monitored_s", "accounted_s", "early_s", "lost_s", "lost_damage")


class Fatigue(NamedTuple):
    """The S-N assessment, by detail number."""

    branch_damage: Floats
    branch_per_year: Floats
    measured_damage: Floats
    estimated_damage: Floats
    unmonitored_s: Floats
    lost: LostCharge
    age_years: Floats
    beta: Floats
    target_beta: Floats
    remaining_life_years: Floats


class Wear(NamedTuple):
    """For some details, and `then` for their inspections. NaN is unknown."""

    zeta: Floats
    now: Floats
    per_year: Floats
    then: Floats


def shape_of(detail: DetailSettings) -> CrackShape:
    crack, initial = detail.crack, detail.crack.initial_depth_mm
    critical_mm = crack.critical_mm(detail.thickness_mm)
    return CrackShape(crack.m, initial.mean, initial.cov, critical_mm, crack.sizing_cov)


def _share(part: Floats, whole: Floats, otherwise: Floats | float) -> Floats:
    known = whole > 0
    return np.where(known, np.clip(part / np.where(known, whole, 1.0), 0, 1), otherwise)


def _estimated_before(
    fatigue: Fatigue, rows: Ints, unmonitored_s: Floats, lost_s: Floats, lost: Floats
) -> Floats:
    """Plain gaps have one rate. Other lost time has its own, which may have been a storm's."""
    all_lost_s, all_lost = fatigue.lost.seconds[rows], fatigue.lost.damage.sum(axis=0)[rows]
    # A backlog, or an undo, may have given some of it back.
    kept = _share(np.minimum(unmonitored_s, all_lost_s), lost_s, 0.0)
    lost_s, lost = lost_s * kept, np.minimum(lost * kept, all_lost)
    plain_s = np.maximum(fatigue.unmonitored_s[rows] - all_lost_s, 0.0)
    plain = np.maximum(fatigue.estimated_damage[rows] - all_lost, 0.0)
    left_s = unmonitored_s - lost_s
    voided = (all_lost - lost) * _share(left_s - plain_s, all_lost_s - lost_s, 0.0)
    estimated: Floats = lost + plain * _share(left_s, plain_s, 0.0) + voided
    return estimated


class Wearing:
    """Some details that are in use, and their inspections: those of each together, oldest first."""

    def __init__(self, ship: Ship, record: Record, rows: Sequence[int]) -> None:
        self._ship, self._record, settings = ship, record, ship.reliability
        self.rows = np.array(rows, np.int64)
        entries = [record.details[row] for row in rows]
        self._shapes = [shape_of(ship.details[entry.name]) for entry in entries]
        curves = [entry.rule.curve for entry in entries]
        self._reliability = FatigueReliability(curves, settings.miner_cov, settings.stress_cov)
        places = {row: at for at, row in enumerate(rows)}
        theirs = (one for one in record.inspections if one.detail in places)
        self.inspections: list[Inspection] = sorted(theirs, key=lambda one: places[one.detail])
        self.owners = np.array([places[one.detail] for one in self.inspections], np.int64)
        self.starts = np.searchsorted(self.owners, np.arange(len(rows) + 1))
        self._prior_years = np.array([entry.prior_years for entry in entries])[self.owners]
        self._dates_s = np.array([one.t_s for one in self.inspections])
        latest_s = self._dates_s.max(initial=0.0)
        idle_s = cache(lambda t_s: idle_before_s(record, t_s, latest_s))
        has_idled = any(one.action == "idle" for one in record.corrections.values())
        self._idle_s = np.array(
            [has_idled and idle_s(i.sample_s)[i.detail] for i in self.inspections], float
        )

    def wear(self, fatigue: Fatigue) -> Wear:
        rows, beta_of = self.rows, self._reliability.beta
        damage, per_year = fatigue.branch_damage[:, rows], fatigue.branch_per_year[:, rows]
        years = np.clip(np.nan_to_num(fatigue.remaining_life_years[rows]), 0.5, 1e6)
        later = damage + np.nan_to_num(per_year) * years
        mix = _share(later, later.sum(axis=0), np.array([[1.0], [0.0]]))
        zeta = np.maximum((1 / (beta_of(mix / np.e) - beta_of(mix))).round(2), _LEAST_ZETA)
        now = np.exp(-zeta * fatigue.beta[rows])
        gain = np.maximum(np.exp(-zeta * beta_of(later)) - now, 0.0) * (per_year.sum(axis=0) > 0)
        gain[np.isnan(per_year[0])] = np.nan
        return Wear(zeta, now, gain / years, np.nan_to_num(now[self.owners] * self.shares(fatigue)))

    def shares(self, fatigue: Fatigue) -> Floats:
        """For each inspection, the share of its detail's damage that was done before it."""
        rows = self.rows[self.owners]
        before = np.array(list(map(_BEFORE, self.inspections))).reshape(-1, 6).T
        closed, monitored_s, accounted_s, early_s, lost_s, lost = before
        accounted_s = accounted_s - self._idle_s
        totals, damage = self._record.totals[rows], fatigue.branch_damage.sum(axis=0)[rows]
        measured, estimated = fatigue.measured_damage[rows], fatigue.estimated_damage[rows]
        prior = np.maximum(damage - measured - estimated, 0.0)
        # Cycles that are still open belong to no time, and are shared out like the closed ones.
        by_time = _share(monitored_s, totals[:, SECONDS], 1.0)
        then = measured * _share(closed, totals[:, UPPER] + totals[:, LOWER], by_time)
        then += _estimated_before(fatigue, rows, accounted_s - monitored_s, lost_s, lost)
        prior_s = self._prior_s(prior, fatigue.branch_per_year.sum(axis=0)[rows], early_s)
        share = _share(prior_s - early_s, prior_s, 1.0)
        if (began_s := service_began_s(self._ship)) is not None:
            # Her age stands for all the time that the record does not hold, also after its start.
            unheld_s = self._dates_s - began_s - accounted_s
            share = _share(unheld_s, fatigue.age_years[rows] * YEAR_S, share)
        then += prior * share
        return _share(then, damage, 1.0)

    def _prior_s(self, prior: Floats, per_year: Floats, early_s: Floats) -> Floats:
        """How long the prior damage took. Where unknown, a short time is the safe guess."""
        years = np.where(per_year > 0, prior / np.where(per_year > 0, per_year, 1.0), 1.0)
        seconds = np.minimum(years, self._ship.reliability.design_life_years) * YEAR_S
        if (in_service_s := service_began_s(self._ship)) is not None:
            seconds = np.maximum(self._dates_s + early_s - in_service_s, 1.0)
        return np.where(self._prior_years > 0, self._prior_years * YEAR_S, seconds)

    def model(self, at: int, wear: Wear) -> Calibration:
        return calibrate(self._shapes[at], float(wear.zeta[at]))

    def looks(self, at: int, wear: Wear) -> tuple[Look, ...]:
        part, sizing_cov = slice(self.starts[at], self.starts[at + 1]), self._shapes[at].sizing_cov
        steps = np.round(np.log(np.maximum(wear.then[part], 1e-12)) / LOG_WEAR_STEP)
        wears = np.maximum.accumulate(np.exp(steps * LOG_WEAR_STEP)).tolist()
        found = zip(wears, self.inspections[part], strict=True)
        return believed([Look(w, METHODS[i.method], i.depth_mm, sizing_cov) for w, i in found])

    def last_believed(self, at: int) -> int:
        """The place among `inspections` of the one from which a detail's table counts."""
        places = range(self.starts[at], self.starts[at + 1])
        return max(
            (p for p in places if self.inspections[p].depth_mm is not None), default=places[-1]
        )
