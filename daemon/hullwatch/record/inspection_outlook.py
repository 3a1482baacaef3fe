"""Each detail's β given its inspections, and when the next is due."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from hullwatch.commands.inspections import Inspection
from hullwatch.quantities import Floats
from hullwatch.record.inspection_wear import LOG_WEAR_STEP, Fatigue, Wear, Wearing
from hullwatch.record.record import Record
from hullwatch.reliability.crack_calibrated import LEVELS, beta_after, life_table, wear_until
from hullwatch.reliability.crack_evidence import MOST_BETA
from hullwatch.settings.ship import Ship
from hullwatch.status.inspections import InspectionStatus

# Damage at an inspection drifts with the rate that prior and estimated damage rest on. The wear
# since then is always exact, so tables that are a little out are renewed a few at a time.
_RENEWED_AT_ONCE = 16
_URGENT_DRIFT = 0.2
_LEAST_NOTICE_YEARS = 0.25


def _finite(values: Floats) -> list[float | None]:
    return [value if math.isfinite(value) else None for value in values.tolist()]


@dataclass(frozen=True, eq=False)
class InspectionOutlook:
    """By detail number. One that was never inspected has its S-N β and life. NaN is unknown."""

    fatigue: Fatigue
    beta: Floats
    due_years: Floats
    # The whole time that the latest inspection gave.
    interval_years: Floats
    # For a crack that was found, until it is critical with an even chance.
    critical_years: Floats
    latest: Mapping[int, Inspection] = field(default_factory=dict)
    # The finding of the deepest crack.
    cracks: Mapping[int, Inspection] = field(default_factory=dict)

    def telling_years(self, life_years: Floats) -> Floats:
        """The lives that SHORT HULL LIFE judges, given those that it would judge uninspected.

        Inspections may fall due more often than that alert's notice, and it would never end. So it
        waits until half the interval is gone, or until three months are left if that is sooner.
        """
        notice = np.maximum(self.interval_years / 2, _LEAST_NOTICE_YEARS)
        years = np.where(self.due_years >= notice, np.inf, self.due_years)
        # A provisional life is judged at its high end, or not at all.
        is_final = life_years == self.fatigue.remaining_life_years
        years = np.where(is_final & (life_years > 0), years, np.maximum(years, life_years))
        return np.where(np.isnan(self.interval_years), life_years, years)

    def statuses(self) -> list[InspectionStatus]:
        figures = zip(*map(_finite, (self.beta, self.due_years, self.critical_years)), strict=True)
        return [
            {
                "beta": beta,
                "due_years": due_years,
                "last_s": last.t_s if (last := self.latest.get(row)) else None,
                "last_method": last.method if last else None,
                "crack_depth_mm": crack.depth_mm if (crack := self.cracks.get(row)) else None,
                "critical_years": critical_years,
            }
            for row, (beta, due_years, critical_years) in enumerate(figures)
        ]


@np.errstate(all="ignore")
def years_for(wear: Floats, per_year: Floats) -> Floats:
    """0 where it is spent, whatever the rate."""
    return np.where(wear <= 0, 0.0, wear / per_year)


class Inspector:
    def __init__(self, ship: Ship, record: Record) -> None:
        self._ship, self._record = ship, record
        self._stamp: tuple[list[int], int] | None = None

    def _take_inspections(self) -> None:
        record = self._record
        self._latest = {i.detail: i for i in record.inspections if record.details[i.detail].active}
        found = (i for i in record.inspections if i.depth_mm and i.detail in self._latest)
        self._cracks = {i.detail: i for i in sorted(found, key=lambda i: i.depth_mm or 0)}
        self._wearing = wearing = Wearing(self._ship, record, list(self._latest))
        count = len(self._latest)
        self._last = np.array([wearing.last_believed(at) for at in range(count)], np.int64)
        self._is_cracked = np.array([row in self._cracks for row in self._latest], bool)
        self._tables = np.zeros((count, len(LEVELS)))
        self._zeta, self._log_then = np.full(count, np.inf), np.zeros(len(wearing.owners))

    def _renew_tables(self, wear: Wear) -> None:
        wearing, log_then = self._wearing, np.log(np.maximum(wear.then, 1e-12))
        drift = np.maximum.reduceat(np.abs(log_then - self._log_then), wearing.starts[:-1])
        drift += np.abs(wear.zeta - self._zeta)
        count = max(
            min((drift > LOG_WEAR_STEP).sum(), _RENEWED_AT_ONCE), (drift > _URGENT_DRIFT).sum()
        )
        chosen = np.argsort(-drift)[:count]
        for at in chosen.tolist():
            self._tables[at] = life_table(wearing.model(at, wear), wearing.looks(at, wear))
        self._zeta[chosen] = wear.zeta[chosen]
        self._log_then = np.where(np.isin(wearing.owners, chosen), log_then, self._log_then)

    def outlook(self, fatigue: Fatigue) -> InspectionOutlook:
        beta, due_years = fatigue.beta.copy(), fatigue.remaining_life_years.copy()
        interval_years, critical_years = np.full((2, len(beta)), np.nan)
        record = self._record
        numbers = [one.number for one in record.inspections]
        idle = sum(c.action == "idle" and not c.withdrawn_by for c in record.corrections.values())
        if numbers and (numbers, idle) != self._stamp:
            self._take_inspections()
            self._stamp = numbers, idle
        if not numbers or not self._latest:
            return InspectionOutlook(fatigue, beta, due_years, interval_years, critical_years)
        rows, is_cracked, tables = self._wearing.rows, self._is_cracked, self._tables
        wear, target = self._wearing.wear(fatigue), fatigue.target_beta[rows]
        self._renew_tables(wear)
        since = wear.now - wear.then[self._last]
        # With no record, only a crack that was already critical is known for what it is.
        is_through = np.isneginf(tables[:, 0])
        since = np.where(is_through, 0.0, since)
        updated = np.minimum(
            beta_after(tables, np.nan_to_num(since)), np.maximum(MOST_BETA, target + 1)
        )
        updated[np.isnan(since)] = np.nan
        due = years_for(wear_until(tables, target) - since, wear.per_year)
        # Finding nothing is never bad news, whatever the misfit and the cap on β would make of it.
        beta[rows] = np.where(is_cracked, updated, np.maximum(updated, beta[rows]))
        due_years[rows] = np.where(is_cracked, due, np.maximum(due, due_years[rows]))
        interval_years[rows] = due_years[rows] + years_for(since, wear.per_year)
        median = years_for(wear_until(tables, np.zeros(len(rows))) - since, wear.per_year)
        critical_years[rows[is_cracked]] = median[is_cracked]
        return InspectionOutlook(
            fatigue, beta, due_years, interval_years, critical_years, self._latest, self._cracks
        )
